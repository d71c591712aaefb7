<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">
  <interface>
    <name>eth1</name>
    <description>a "quoted" word; &lt;and&gt; {braces}, café</description>
    <type xmlns:ianaift="urn:ietf:params:xml:ns:yang:iana-if-type">ianaift:l2vlan</type>
    <ipv4 xmlns="urn:ietf:params:xml:ns:yang:ietf-ip">
      <forwarding>true</forwarding>
      <address>
        <ip>192.0.2.1</ip>
        <prefix-length>24</prefix-length>
      </address>
    </ipv4>
    <ipv6 xmlns="urn:ietf:params:xml:ns:yang:ietf-ip">
      <address>
        <ip>2001:db8:1::1</ip>
        <prefix-length>64</prefix-length>
      </address>
      <ipv6-router-advertisements xmlns="urn:ietf:params:xml:ns:yang:ietf-ipv6-unicast-routing">
        <send-advertisements>true</send-advertisements>
      </ipv6-router-advertisements>
    </ipv6>
  </interface>
</interfaces>
<key-chains xmlns="urn:ietf:params:xml:ns:yang:ietf-key-chain">
  <key-chain>
    <name>core</name>
    <accept-tolerance>
      <duration>300</duration>
    </accept-tolerance>
    <key>
      <key-id>1</key-id>
      <lifetime>
        <send-accept-lifetime>
          <end-date-time>2030-01-01T00:00:00+00:00</end-date-time>
        </send-accept-lifetime>
      </lifetime>
      <crypto-algorithm xmlns:key-chain="urn:ietf:params:xml:ns:yang:ietf-key-chain">key-chain:hmac-sha-256</crypto-algorithm>
      <key-string>
        <keystring>an example</keystring>
      </key-string>
    </key>
    <key>
      <key-id>7</key-id>
      <crypto-algorithm xmlns:key-chain="urn:ietf:params:xml:ns:yang:ietf-key-chain">key-chain:hmac-sha-1</crypto-algorithm>
      <key-string>
        <hexadecimal-string>00:ff:1a</hexadecimal-string>
      </key-string>
    </key>
  </key-chain>
</key-chains>
<routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
  <control-plane-protocols>
    <control-plane-protocol>
      <type xmlns:rt="urn:ietf:params:xml:ns:yang:ietf-routing">rt:static</type>
      <name>main</name>
      <static-routes>
        <ipv4 xmlns="urn:ietf:params:xml:ns:yang:ietf-ipv4-unicast-routing">
          <route>
            <destination-prefix>203.0.113.0/24</destination-prefix>
            <next-hop>
              <next-hop-address>10.3.0.2</next-hop-address>
            </next-hop>
          </route>
        </ipv4>
      </static-routes>
    </control-plane-protocol>
    <control-plane-protocol>
      <type xmlns:isis="urn:ietf:params:xml:ns:yang:ietf-isis">isis:isis</type>
      <name>core</name>
      <isis xmlns="urn:ietf:params:xml:ns:yang:ietf-isis">
        <system-id>0000.0000.0010</system-id>
        <area-address>49.0001</area-address>
        <graceful-restart>
          <enabled>true</enabled>
        </graceful-restart>
        <authentication>
          <key-chain>core</key-chain>
        </authentication>
        <topologies>
          <topology>
            <name>ipv6-unicast</name>
          </topology>
        </topologies>
        <interfaces>
          <interface>
            <name>lo</name>
            <passive>true</passive>
          </interface>
          <interface>
            <name>eth1</name>
            <interface-type>point-to-point</interface-type>
            <metric>
              <level-2>
                <value>20</value>
              </level-2>
            </metric>
            <bfd>
              <enabled>true</enabled>
              <min-interval>9000</min-interval>
            </bfd>
            <fast-reroute>
              <lfa>
                <enabled>true</enabled>
                <ti-lfa xmlns="urn:ietf:params:xml:ns:yang:ietf-isis-sr-mpls">
                  <enabled>true</enabled>
                </ti-lfa>
              </lfa>
            </fast-reroute>
            <reverse-metric xmlns="urn:ietf:params:xml:ns:yang:ietf-isis-reverse-metric">
              <metric>50</metric>
            </reverse-metric>
            <segment-routing xmlns="urn:ietf:params:xml:ns:yang:ietf-isis-sr-mpls">
              <adjacency-sid>
                <adj-sids>
                  <value>4</value>
                  <weight>3</weight>
                </adj-sids>
              </adjacency-sid>
            </segment-routing>
          </interface>
        </interfaces>
        <segment-routing xmlns="urn:ietf:params:xml:ns:yang:ietf-isis-sr-mpls">
          <enabled>true</enabled>
          <bindings>
            <advertise>
              <policies>legacy</policies>
            </advertise>
          </bindings>
        </segment-routing>
        <redistribute xmlns="urn:xisis:yang:xisis">
          <static>
            <metric>20</metric>
          </static>
          <instance>
            <name>access</name>
          </instance>
          <kernel>
            <protocol>bgp</protocol>
            <policy>customers</policy>
          </kernel>
        </redistribute>
        <inter-level xmlns="urn:xisis:yang:xisis">
          <into-level-1>
            <import-prefix>192.0.2.0/24</import-prefix>
          </into-level-1>
          <into-level-2>
            <summary>
              <prefix>10.1.0.0/16</prefix>
            </summary>
          </into-level-2>
        </inter-level>
        <limits xmlns="urn:xisis:yang:xisis">
          <prefixes>5000</prefixes>
        </limits>
      </isis>
    </control-plane-protocol>
    <control-plane-protocol>
      <type xmlns:isis="urn:ietf:params:xml:ns:yang:ietf-isis">isis:isis</type>
      <name>access</name>
      <isis xmlns="urn:ietf:params:xml:ns:yang:ietf-isis">
        <system-id>0000.0000.0001</system-id>
        <area-address>49.0002</area-address>
        <interfaces>
          <interface>
            <name>eth2</name>
            <priority>
              <value>100</value>
            </priority>
          </interface>
        </interfaces>
      </isis>
    </control-plane-protocol>
  </control-plane-protocols>
  <segment-routing xmlns="urn:ietf:params:xml:ns:yang:ietf-segment-routing">
    <sr-mpls xmlns="urn:ietf:params:xml:ns:yang:ietf-segment-routing-mpls">
      <bindings>
        <mapping-server>
          <policy>
            <name>legacy</name>
            <entries>
              <mapping-entry>
                <prefix>198.51.100.1/32</prefix>
                <algorithm xmlns:sr-cmn="urn:ietf:params:xml:ns:yang:ietf-segment-routing-common">sr-cmn:prefix-sid-algorithm-shortest-path</algorithm>
                <start-sid>1001</start-sid>
                <range>50</range>
              </mapping-entry>
            </entries>
          </policy>
        </mapping-server>
        <connected-prefix-sid-map>
          <connected-prefix-sid>
            <prefix>192.0.2.1/32</prefix>
            <algorithm xmlns:sr-cmn="urn:ietf:params:xml:ns:yang:ietf-segment-routing-common">sr-cmn:prefix-sid-algorithm-shortest-path</algorithm>
            <start-sid>1</start-sid>
          </connected-prefix-sid>
        </connected-prefix-sid-map>
      </bindings>
      <srgb>
        <srgb>
          <lower-bound>100000</lower-bound>
          <upper-bound>199999</upper-bound>
        </srgb>
      </srgb>
    </sr-mpls>
  </segment-routing>
</routing>
<routing-policy xmlns="urn:ietf:params:xml:ns:yang:ietf-routing-policy">
  <defined-sets>
    <prefix-sets>
      <prefix-set>
        <name>customers</name>
        <mode>ipv4</mode>
        <prefixes>
          <prefix-list>
            <ip-prefix>198.51.100.0/24</ip-prefix>
            <mask-length-lower>24</mask-length-lower>
            <mask-length-upper>28</mask-length-upper>
          </prefix-list>
        </prefixes>
      </prefix-set>
    </prefix-sets>
  </defined-sets>
  <policy-definitions>
    <policy-definition>
      <name>customers</name>
      <statements>
        <statement>
          <name>10</name>
          <conditions>
            <match-prefix-set>
              <prefix-set>customers</prefix-set>
            </match-prefix-set>
          </conditions>
          <actions>
            <policy-result>accept-route</policy-result>
          </actions>
        </statement>
      </statements>
    </policy-definition>
  </policy-definitions>
</routing-policy>
<system xmlns="urn:ietf:params:xml:ns:yang:ietf-system">
  <hostname>border1</hostname>
</system>
