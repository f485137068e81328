package dev.gangway.server;

import org.eclipse.jetty.http.HttpException;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.internal.HttpConnection;
import org.jspecify.annotations.Nullable;

/**
 * HTTP/1.1 with a limit on the number of header fields. Jetty limits only their bytes, and a very
 * short field takes thirty times its size on the heap, for as long as the client leaves the request
 * unfinished.
 */
final class BoundedHttpConnections extends HttpConnectionFactory {
  private static final int MAX_FIELDS = 128;

  BoundedHttpConnections(HttpConfiguration http) {
    super(http);
  }

  @Override
  public Connection newConnection(Connector connector, EndPoint endPoint) {
    return configure(new Bounded(getHttpConfiguration(), connector, endPoint), connector, endPoint);
  }

  /** Returns the connection's reusable field, or null unless the request came by HTTP/1. */
  static @Nullable HeaderLines headerLinesOf(Request request) {
    return request.getConnectionMetaData().getConnection() instanceof Bounded connection
            && request.getConnectionMetaData().getHttpVersion() != HttpVersion.HTTP_2
        ? connection.headerLines()
        : null;
  }

  private static final class Bounded extends HttpConnection {
    private @Nullable HeaderLines headerLines;

    Bounded(HttpConfiguration http, Connector connector, EndPoint endPoint) {
      super(http, connector, endPoint);
    }

    HeaderLines headerLines() {
      if (headerLines == null) {
        headerLines = new HeaderLines();
      }
      return headerLines;
    }

    @Override
    protected RequestHandler newRequestHandler() {
      return new RequestHandler() {
        private int fields;

        @Override
        public void startRequest(String method, String uri, HttpVersion version) {
          fields = 0;
          super.startRequest(method, uri, version);
        }

        @Override
        public void parsedHeader(HttpField field) {
          if (++fields > MAX_FIELDS) {
            throw new HttpException.RuntimeException(
                431, "the request is past the limit of " + MAX_FIELDS + " header fields");
          }
          super.parsedHeader(field);
        }
      };
    }
  }
}
