package dev.gangway.server;

import dev.gangway.failure.GatewayException;
import dev.gangway.net.Subnet;
import dev.gangway.servlet.HostnameFilter;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import org.eclipse.jetty.http.HttpURI;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/**
 * Lets a client that uses the gateway as its proxy {@code CONNECT} to the gateway's own hosts. No
 * tunnel is opened: the gateway answers 200, and goes on reading requests from the same connection.
 */
final class ConnectHandler extends Handler.Wrapper {
  private static final int HTTPS_PORT = 443;

  private final HostnameFilter hosts;
  private final Admission admission;

  /**
   * Limits concurrent checks of whether a host is ours, since each may hold a thread for a DNS
   * look-up.
   */
  private final Semaphore lookUps = new Semaphore(16);

  ConnectHandler(HostnameFilter hosts, Admission admission, Handler next) {
    super(next);
    this.admission = admission;
    this.hosts = hosts;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) throws Exception {
    if (!request.getMethod().equals("CONNECT")) {
      return super.handle(request, response, callback);
    }
    admission.run(request, response, callback, () -> connect(request, response, callback));
    return true;
  }

  private int connect(Request request, Response response, Callback callback) throws IOException {
    HttpURI target = request.getHttpURI();
    if (request.getConnectionMetaData().getHttpVersion() != HttpVersion.HTTP_2
        && target.getPort() != HTTPS_PORT
        && isOurs(request, target)) {
      callback.succeeded();
      return 200;
    }
    return Admission.refuse(
        response,
        403,
        "this gateway is a proxy only for its own hosts, and only for plain HTTP",
        callback);
  }

  private boolean isOurs(Request request, HttpURI target) throws IOException {
    Optional<InetAddress> address = Subnet.parseAddress(target.getHost());
    if (address.isPresent()
        && new InetSocketAddress(address.get(), Math.max(0, target.getPort()))
            .equals(request.getConnectionMetaData().getLocalSocketAddress())) {
      return true;
    }
    if (!lookUps.tryAcquire()) {
      throw new GatewayException(
          GatewayException.Kind.OVERLOADED, "this gateway is looking up too many hosts");
    }
    try {
      return hosts.serves(target.getAuthority());
    } catch (IllegalArgumentException | GatewayException notKnownToBeOurs) {
      return false;
    } finally {
      lookUps.release();
    }
  }
}
