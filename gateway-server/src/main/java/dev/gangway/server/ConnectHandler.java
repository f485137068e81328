package dev.gangway.server;

import dev.gangway.failure.GatewayException;
import dev.gangway.net.Subnet;
import dev.gangway.servlet.HostnameFilter;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Optional;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpURI;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/**
 * Lets a client that uses the gateway as its proxy {@code CONNECT} to the gateway's own hosts. The
 * tunnel leads nowhere: we just go on reading requests from the same connection.
 */
final class ConnectHandler extends Handler.Wrapper {
  private static final int HTTPS_PORT = 443;

  private final HostnameFilter hosts;

  ConnectHandler(HostnameFilter hosts, Handler next) {
    super(next);
    this.hosts = hosts;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) throws Exception {
    if (!request.getMethod().equals("CONNECT")) {
      return super.handle(request, response, callback);
    }
    HttpURI target = request.getHttpURI();
    if (request.getConnectionMetaData().getHttpVersion() != HttpVersion.HTTP_2
        && target.getPort() != HTTPS_PORT
        && isOurs(request, target)) {
      callback.succeeded();
      return true;
    }
    response.setStatus(403);
    response.getHeaders().put(HttpHeader.CONTENT_TYPE, "text/plain; charset=utf-8");
    Content.Sink.write(
        response,
        true,
        "this gateway is a proxy only for its own hosts, and only for plain HTTP\n",
        callback);
    return true;
  }

  private boolean isOurs(Request request, HttpURI target) throws IOException {
    Optional<InetAddress> address = Subnet.parseAddress(target.getHost());
    if (address.isPresent()
        && new InetSocketAddress(address.get(), Math.max(0, target.getPort()))
            .equals(request.getConnectionMetaData().getLocalSocketAddress())) {
      return true;
    }
    try {
      return hosts.serves(target.getAuthority());
    } catch (IllegalArgumentException | GatewayException notKnownToBeOurs) {
      return false;
    }
  }
}
