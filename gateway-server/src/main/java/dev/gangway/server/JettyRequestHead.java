package dev.gangway.server;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.servlet.RequestHead;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.server.Request;

/**
 * @param nameLengths has a bit for the length of each header's name, modulo 64. A replay asks for a
 *     dozen headers that most requests lack, and this rules most of them out with no search.
 */
record JettyRequestHead(Request request, long nameLengths) implements RequestHead {
  static JettyRequestHead of(Request request) {
    HttpFields fields = request.getHeaders();
    long lengths = 0;
    for (int i = 0; i < fields.size(); i++) {
      lengths |= 1L << fields.getField(i).getName().length();
    }
    return new JettyRequestHead(request, lengths);
  }

  @Override
  public String method() {
    return request.getMethod();
  }

  @Override
  public String path() {
    return requireNonNullElse(request.getHttpURI().getPath(), "");
  }

  @Override
  public String query() {
    return requireNonNullElse(request.getHttpURI().getQuery(), "");
  }

  @Override
  public String header(String name) {
    return (nameLengths & 1L << name.length()) == 0 ? "" : search(name);
  }

  private String search(String name) {
    HttpFields fields = request.getHeaders();
    String lines = null;
    for (int i = 0; i < fields.size(); i++) {
      HttpField field = fields.getField(i);
      if (field.getName().equalsIgnoreCase(name)) {
        lines = lines == null ? field.getValue() : lines + "," + field.getValue();
      }
    }
    return requireNonNullElse(lines, "");
  }

  @Override
  public String serverName() {
    return Request.getServerName(request);
  }

  @Override
  public int serverPort() {
    return Request.getServerPort(request);
  }

  @Override
  public String remoteAddress() {
    return Request.getRemoteAddr(request);
  }

  @Override
  public boolean isSecure() {
    return request.isSecure();
  }
}
