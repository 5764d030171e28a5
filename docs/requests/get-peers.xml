<get-data xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-nmda">
  <datastore xmlns:ds="urn:ietf:params:xml:ns:yang:ietf-datastores">ds:operational</datastore>
  <subtree-filter>
    <routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
      <control-plane-protocols>
        <control-plane-protocol>
          <type xmlns:msdp="urn:ietf:params:xml:ns:yang:ietf-msdp">msdp:msdp</type>
          <name/>
          <msdp xmlns="urn:ietf:params:xml:ns:yang:ietf-msdp">
            <peers/>
          </msdp>
        </control-plane-protocol>
      </control-plane-protocols>
    </routing>
  </subtree-filter>
</get-data>
