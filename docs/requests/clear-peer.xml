<action xmlns="urn:ietf:params:xml:ns:yang:1">
  <routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
    <control-plane-protocols>
      <control-plane-protocol>
        <type xmlns:msdp="urn:ietf:params:xml:ns:yang:ietf-msdp">msdp:msdp</type>
        <name>default</name>
        <msdp xmlns="urn:ietf:params:xml:ns:yang:ietf-msdp">
          <peers>
            <peer>
              <address>127.0.0.12</address>
              <clear-peer/>
            </peer>
          </peers>
        </msdp>
      </control-plane-protocol>
    </control-plane-protocols>
  </routing>
</action>
