package dev.gangway.p2p.nat;

import com.offbynull.portmapper.gateway.Bus;
import com.offbynull.portmapper.mapper.MappedPort;
import com.offbynull.portmapper.mapper.MapperIoUtils;
import com.offbynull.portmapper.mapper.PortMapper;
import com.offbynull.portmapper.mapper.PortType;
import com.offbynull.portmapper.mappers.upnpigd.PortMapperUpnpIgdPortMapper;
import com.offbynull.portmapper.mappers.upnpigd.UpnpIgdPortMapper;
import com.offbynull.portmapper.mappers.upnpigd.externalmessages.AddPortMappingUpnpIgdRequest;
import com.offbynull.portmapper.mappers.upnpigd.externalmessages.AddPortMappingUpnpIgdResponse;
import com.offbynull.portmapper.mappers.upnpigd.externalmessages.DeletePortMappingUpnpIgdRequest;
import com.offbynull.portmapper.mappers.upnpigd.externalmessages.DeletePortMappingUpnpIgdResponse;
import com.offbynull.portmapper.mappers.upnpigd.externalmessages.GetExternalIpAddressUpnpIgdRequest;
import com.offbynull.portmapper.mappers.upnpigd.externalmessages.GetExternalIpAddressUpnpIgdResponse;
import com.offbynull.portmapper.mappers.upnpigd.externalmessages.UpnpIgdHttpRequest;
import java.lang.reflect.Method;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URL;
import java.nio.charset.StandardCharsets;
import java.util.Set;
import java.util.function.Function;
import java.util.function.LongFunction;

/**
 * Maps ports with a lease of 0, for a UPnP router that grants only permanent leases (its error
 * 725). The library's own mapper cannot ask for one, so this sends the library's messages itself.
 */
record PermanentLeases(Bus network, InetAddress source, URL control, String service)
    implements PortMapper {
  private static final long TIMEOUT_MILLIS = 5000;

  private record Lease(PortType type, int internal, int external, InetAddress address)
      implements MappedPort {
    @Override
    public int getInternalPort() {
      return internal;
    }

    @Override
    public int getExternalPort() {
      return external;
    }

    @Override
    public PortType getPortType() {
      return type;
    }

    @Override
    public long getLifetime() {
      return 0;
    }

    @Override
    public InetAddress getExternalAddress() {
      return address;
    }
  }

  /**
   * Takes the router's control URL and service type from the library's mapper. Reflection is
   * needed, since the library shows them only to its own subclasses.
   */
  static PermanentLeases at(PortMapperUpnpIgdPortMapper router, Bus network) {
    try {
      return new PermanentLeases(
          network,
          router.getSourceAddress(),
          (URL) get(router, "getControlUrl"),
          (String) get(router, "getServiceType"));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("the UPnP library has changed", e);
    }
  }

  @Override
  public MappedPort mapPort(PortType type, int internal, int external, long lifetime)
      throws InterruptedException {
    InetAddress address =
        call(
                new GetExternalIpAddressUpnpIgdRequest(
                    control.getAuthority(), control.getFile(), service),
                GetExternalIpAddressUpnpIgdResponse::new)
            .getIpAddress();
    LongFunction<UpnpIgdHttpRequest> leaseOf =
        seconds ->
            new AddPortMappingUpnpIgdRequest(
                control.getAuthority(),
                control.getFile(),
                service,
                null,
                external,
                type,
                internal,
                source,
                true,
                "Gangway",
                seconds);
    // The library does not say why a router has refused, so the question is put once more.
    String answer =
        call(leaseOf.apply(lifetime), bytes -> new String(bytes, StandardCharsets.ISO_8859_1));
    if (!answer.matches("(?s).*errorCode>\\s*725\\s*<.*")) {
      throw new IllegalStateException("the router does not ask for a permanent lease");
    }
    var unused = call(leaseOf.apply(0), AddPortMappingUpnpIgdResponse::new);
    return new Lease(type, internal, external, address);
  }

  /** A router forgets even a permanent lease when it restarts, so it is asked again. */
  @Override
  public MappedPort refreshPort(MappedPort port, long lifetime) throws InterruptedException {
    return mapPort(port.getPortType(), port.getInternalPort(), port.getExternalPort(), lifetime);
  }

  @Override
  public void unmapPort(MappedPort port) throws InterruptedException {
    var unused =
        call(
            new DeletePortMappingUpnpIgdRequest(
                control.getAuthority(),
                control.getFile(),
                service,
                null,
                port.getExternalPort(),
                port.getPortType()),
            DeletePortMappingUpnpIgdResponse::new);
  }

  @Override
  public InetAddress getSourceAddress() {
    return source;
  }

  @SuppressWarnings("unchecked") // The response is what the parser has made.
  private <T> T call(UpnpIgdHttpRequest message, Function<byte[], T> parser)
      throws InterruptedException {
    MapperIoUtils.TcpRequest request =
        new MapperIoUtils.TcpRequest(
            source,
            new InetSocketAddress(
                control.getHost(),
                control.getPort() < 0 ? control.getDefaultPort() : control.getPort()),
            message,
            unused -> message.dump(),
            parser::apply);
    MapperIoUtils.performTcpRequests(network, Set.of(request), TIMEOUT_MILLIS);
    if (request.getResponse() == null) {
      throw new IllegalStateException("the router refuses, or does not answer");
    }
    return (T) request.getResponse();
  }

  private static Object get(UpnpIgdPortMapper router, String getter)
      throws ReflectiveOperationException {
    Method method = UpnpIgdPortMapper.class.getDeclaredMethod(getter);
    method.setAccessible(true);
    return method.invoke(router);
  }
}
