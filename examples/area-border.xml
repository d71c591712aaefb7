<system xmlns="urn:ietf:params:xml:ns:yang:ietf-system">
  <hostname>border1</hostname>
</system>
<key-chains xmlns="urn:ietf:params:xml:ns:yang:ietf-key-chain">
  <key-chain>
    <name>core</name>
    <accept-tolerance><duration>300</duration></accept-tolerance>
    <key>
      <key-id>1</key-id>
      <lifetime>
        <send-accept-lifetime><end-date-time>2030-01-01T00:00:00Z</end-date-time></send-accept-lifetime>
      </lifetime>
      <crypto-algorithm>hmac-sha-256</crypto-algorithm>
      <key-string><keystring>replace this key</keystring></key-string>
    </key>
    <key>
      <key-id>2</key-id>
      <lifetime>
        <send-accept-lifetime><start-date-time>2030-01-01T00:00:00Z</start-date-time></send-accept-lifetime>
      </lifetime>
      <crypto-algorithm>hmac-sha-256</crypto-algorithm>
      <key-string><keystring>replace this one too</keystring></key-string>
    </key>
  </key-chain>
</key-chains>
<routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
  <control-plane-protocols>
    <control-plane-protocol>
      <type xmlns:isis="urn:ietf:params:xml:ns:yang:ietf-isis">isis:isis</type>
      <name>main</name>
      <isis xmlns="urn:ietf:params:xml:ns:yang:ietf-isis">
        <system-id>0000.0000.0010</system-id>
        <area-address>49.0001</area-address>
        <authentication><key-chain>core</key-chain></authentication>
        <topologies>
          <topology><name>ipv6-unicast</name></topology>
        </topologies>
        <inter-level xmlns="urn:xisis:yang:xisis">
          <into-level-1><import-prefix>192.0.2.0/24</import-prefix></into-level-1>
          <into-level-2><summary><prefix>10.1.0.0/16</prefix></summary></into-level-2>
        </inter-level>
        <interfaces>
          <interface>
            <name>lo</name>
            <passive>true</passive>
          </interface>
          <interface>
            <name>eth1</name>
            <level-type>level-1</level-type>
            <hello-authentication><key-chain>core</key-chain></hello-authentication>
            <priority><value>100</value></priority>
          </interface>
          <interface>
            <name>eth2</name>
            <level-type>level-2</level-type>
            <interface-type>point-to-point</interface-type>
            <hello-authentication><key-chain>core</key-chain></hello-authentication>
          </interface>
        </interfaces>
      </isis>
    </control-plane-protocol>
  </control-plane-protocols>
</routing>
