<establish-subscription xmlns="urn:ietf:params:xml:ns:yang:ietf-subscribed-notifications"
                        xmlns:yp="urn:ietf:params:xml:ns:yang:ietf-yang-push">
  <yp:datastore xmlns:ds="urn:ietf:params:xml:ns:yang:ietf-datastores">ds:operational</yp:datastore>
  <yp:datastore-subtree-filter>
    <routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
      <control-plane-protocols>
        <control-plane-protocol>
          <type xmlns:msdp="urn:ietf:params:xml:ns:yang:ietf-msdp">msdp:msdp</type>
          <name/>
          <msdp xmlns="urn:ietf:params:xml:ns:yang:ietf-msdp">
            <sa-cache/>
          </msdp>
        </control-plane-protocol>
      </control-plane-protocols>
    </routing>
  </yp:datastore-subtree-filter>
  <yp:on-change/>
</establish-subscription>
