<edit-config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">
  <target>
    <running/>
  </target>
  <config>
    <routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
      <control-plane-protocols>
        <control-plane-protocol>
          <type xmlns:msdp="urn:ietf:params:xml:ns:yang:ietf-msdp">msdp:msdp</type>
          <name>default</name>
          <msdp xmlns="urn:ietf:params:xml:ns:yang:ietf-msdp">
            <peers>
              <peer>
                <address>127.0.0.14</address>
                <description>The RP of the other site</description>
                <local-address xmlns="urn:msdpd:yang:msdpd">127.0.0.13</local-address>
              </peer>
            </peers>
          </msdp>
        </control-plane-protocol>
      </control-plane-protocols>
    </routing>
  </config>
</edit-config>
