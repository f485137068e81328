package dev.gangway.server;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.servlet.RequestHead;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.server.Request;

record JettyRequestHead(Request request) implements RequestHead {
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
}
