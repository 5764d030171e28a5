<action xmlns="urn:ietf:params:xml:ns:yang:1">
  <routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
    <control-plane-protocols>
      <control-plane-protocol>
        <type xmlns:msdp="urn:ietf:params:xml:ns:yang:ietf-msdp">msdp:msdp</type>
        <name>default</name>
        <msdp xmlns="urn:ietf:params:xml:ns:yang:ietf-msdp">
          <sa-cache>
            <clear>
              <entry>
                <group>233.252.0.1</group>
                <source-addr>*</source-addr>
              </entry>
            </clear>
          </sa-cache>
        </msdp>
      </control-plane-protocol>
    </control-plane-protocols>
  </routing>
</action>
