<?xml version="1.0" encoding="UTF-8"?>
<!-- The nodes listen on UDP alone. docs/concepts/safety.md says why. -->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>swarm_udp</transport_id>
      <type>UDPv4</type>
      <!-- Room for whole pictures and large swarms. Linux grants up to net.core.rmem_max. -->
      <receiveBufferSize>33554432</receiveBufferSize>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="swarm" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports><transport_id>swarm_udp</transport_id></userTransports>
      <!-- With the discovery range LOCALHOST, ROS adds shared memory. This offers it to no one. -->
      <defaultUnicastLocatorList><locator><udpv4/></locator></defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
