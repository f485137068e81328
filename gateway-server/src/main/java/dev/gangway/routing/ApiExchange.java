package dev.gangway.routing;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Utf8;
import dev.gangway.net.PrivateAddresses;
import dev.gangway.net.Subnet;
import dev.gangway.server.RequestNotes;
import dev.gangway.traffic.Gate;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** One request to the routing API or the DNS API, and its response. */
final class ApiExchange {
  private final HttpServletRequest request;
  private final HttpServletResponse response;

  private final String client;
  private final UnaryOperator<String> redaction;
  private Gate.@Nullable Pass pass;

  ApiExchange(
      HttpServletRequest request,
      HttpServletResponse response,
      String client,
      UnaryOperator<String> redaction) {
    this.redaction = redaction;
    this.request = request;
    this.response = response;

    this.client = client;
  }

  /**
   * Throws unless the gate admits the request. Its response is then private, and counts against its
   * token.
   */
  void requireToken(Gate gate) {
    Gate.Pass brought =
        gate.passOf(
            name -> String.join(",", Collections.list(request.getHeaders(name))),
            requireNonNullElse(request.getQueryString(), ""));
    Optional<GatewayException> refusal = brought.admit(Optional.empty());
    if (refusal.isPresent()) {
      throw refusal.get();
    }
    pass = brought;
    with("Cache-Control", "private");
  }

  String method() {
    return request.getMethod();
  }

  Query query() {
    return Query.parse(request.getQueryString());
  }

  boolean accepts(String type) {
    return header("Accept").contains(type);
  }

  /** Returns a header in lower case, or the empty string. */
  String header(String name) {
    return String.join(",", Collections.list(request.getHeaders(name))).toLowerCase(Locale.ROOT);
  }

  /** Whether the client is on our own network, and so may be told of private addresses. */
  boolean isNearby() {
    return Subnet.parseAddress(client).filter(PrivateAddresses::contains).isPresent();
  }

  byte[] body(int limit) throws IOException {
    byte[] body = request.getInputStream().readNBytes(limit + 1);
    if (body.length > limit) {
      throw new GatewayException(
              Kind.BAD_REQUEST, "the body is past the limit of " + Bytes.readableSize(limit))
          .withStatus(413);
    }
    return body;
  }

  void requireMethod(String... methods) {
    if (!List.of(methods).contains(method().equals("HEAD") ? "GET" : method())) {
      response.setHeader("Allow", String.join(", ", methods) + ", OPTIONS");
      throw new GatewayException(
              Kind.BAD_REQUEST, "this takes only " + String.join(" and ", methods))
          .withStatus(405);
    }
  }

  ApiExchange with(String name, String value) {
    response.setHeader(
        name,
        pass != null && name.equals("Cache-Control")
            ? value.replaceFirst("^(public|private),? ?|^", "private, ").replaceFirst(", $", "")
            : value);
    return this;
  }

  void send(String type, byte[] bytes) throws IOException {
    response.setContentType(type);
    response.getOutputStream().write(bytes);
    if (pass != null) {
      pass.sent(bytes.length);
    }
  }

  void sendCause(GatewayException failure) throws IOException {
    RequestNotes.noteCause(request, failure.getMessage());
    send(
        "text/plain; charset=utf-8",
        Utf8.encode(Utf8.printable(redaction.apply(failure.getMessage())) + "\n"));
  }

  void flush() throws IOException {
    response.flushBuffer();
  }
}
