package dev.gangway.web;

import java.net.URI;
import java.util.Map;
import java.util.function.IntConsumer;

/**
 * One request.
 *
 * @param rest the encoded path and query that follow the endpoint
 * @param longLived whether the body may be read slowly. It then gets a connection of its own, so
 *     that the kernel holds the sender back and no other response waits behind it.
 * @param sent told of the bytes that go out, and {@code received} of those that come in
 */
public record WebRequest(
    Endpoint endpoint,
    Trust trust,
    String rest,
    Map<String, String> headers,
    boolean longLived,
    IntConsumer sent,
    IntConsumer received) {
  /** Returns a request for a URL that the operator gave in full. */
  public static WebRequest named(URI url, Map<String, String> headers) {
    return new WebRequest(
        Endpoint.parse(url.getScheme() + "://" + url.getRawAuthority()),
        Trust.NAMED,
        url.getRawPath() + (url.getRawQuery() == null ? "" : "?" + url.getRawQuery()),
        Map.copyOf(headers),
        true,
        bytes -> {},
        bytes -> {});
  }
}
