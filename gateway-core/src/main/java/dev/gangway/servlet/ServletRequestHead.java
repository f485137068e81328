package dev.gangway.servlet;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.servlet.internal.http.Exchange;
import jakarta.servlet.http.HttpServletRequest;

record ServletRequestHead(HttpServletRequest request) implements RequestHead {
  @Override
  public String method() {
    return request.getMethod();
  }

  @Override
  public String path() {
    return request.getRequestURI();
  }

  @Override
  public String query() {
    return requireNonNullElse(request.getQueryString(), "");
  }

  @Override
  public String header(String name) {
    return Exchange.header(request, name);
  }

  @Override
  public String serverName() {
    return request.getServerName();
  }

  @Override
  public int serverPort() {
    return request.getServerPort();
  }

  @Override
  public String remoteAddress() {
    return request.getRemoteAddr();
  }

  @Override
  public boolean isSecure() {
    return request.isSecure();
  }
}
