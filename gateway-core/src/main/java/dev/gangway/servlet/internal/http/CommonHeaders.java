package dev.gangway.servlet.internal.http;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The headers of every response: CORS, and the operator's own. */
public final class CommonHeaders {
  private static final String ALLOW_ORIGIN = "Access-Control-Allow-Origin";

  private final List<Map.Entry<String, String>> fixed;
  private final Set<String> listedOrigins;
  private final String vary;

  /**
   * A header in {@code own}, the operator's headers, replaces the CORS header of the same name. An
   * empty value removes that header.
   */
  public CommonHeaders(List<String> corsOrigins, Map<String, String> own) {
    this(corsOrigins, own, List.of());
  }

  /** {@code further} are more request headers that scripts may send. */
  public CommonHeaders(List<String> corsOrigins, Map<String, String> own, List<String> further) {
    Map<String, String> fixed = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    boolean anyOrigin = corsOrigins.contains("*");
    this.listedOrigins = anyOrigin ? Set.of() : Set.copyOf(corsOrigins);
    if (anyOrigin) {
      fixed.put(ALLOW_ORIGIN, "*");
    }
    if (!corsOrigins.isEmpty()) {
      fixed.put("Access-Control-Allow-Methods", Exchange.METHODS);
      fixed.put(
          "Access-Control-Allow-Headers",
          "Cache-Control, Content-Type, If-Match, If-Modified-Since, If-None-Match, If-Range,"
              + " If-Unmodified-Since, Range, User-Agent, X-Requested-With"
              + further.stream().map(name -> ", " + name).collect(Collectors.joining()));
      fixed.put(
          "Access-Control-Expose-Headers",
          "Accept-Ranges, Content-Disposition, Content-Encoding, Content-Length, Content-Location,"
              + " Content-Range, Etag, Ipfs-Uri, Retry-After, X-Chunked-Output, X-Ipfs-Path,"
              + " X-Ipfs-Roots, X-Stream-Output");
    }
    fixed.putAll(own);
    fixed.values().removeIf(String::isEmpty);
    this.vary =
        Stream.of(fixed.remove("Vary"), listedOrigins.isEmpty() ? null : "Origin")
            .filter(Objects::nonNull)
            .collect(Collectors.joining(", "));
    this.fixed = List.copyOf(fixed.entrySet());
  }

  /** Whether the response to a request from this origin names the origin. */
  public boolean echoes(String origin) {
    return listedOrigins.contains(origin);
  }

  /**
   * Passes a response's own headers to {@code field}, and then the common headers. Where both have
   * a name, the response's header wins, and an empty value suppresses the header altogether. The
   * exceptions are {@code Vary}, whose values are joined, and {@code Content-Security-Policy}, for
   * which the common value is always sent too.
   */
  public void forEachWith(ResponseHead head, String origin, BiConsumer<String, String> field) {
    forEachWith(head, origin, field, field);
  }

  /**
   * As {@link #forEachWith(ResponseHead, String, BiConsumer)}, with the common headers going to
   * {@code common}.
   */
  public void forEachWith(
      ResponseHead head,
      String origin,
      BiConsumer<String, String> field,
      BiConsumer<String, String> common) {
    if (!vary.isEmpty()) {
      // The values go in one Vary line, since nginx before 1.23 reads only one.
      head.header("Vary", head.get("Vary") == null ? vary : head.get("Vary") + ", " + vary);
    }
    if (echoes(origin)) {
      head.header(ALLOW_ORIGIN, origin);
    }
    head.forEachHeader(
        (name, value) -> {
          if (!value.isEmpty()) {
            field.accept(name, value);
          }
        });
    for (Map.Entry<String, String> header : fixed) {
      if (head.get(header.getKey()) == null
          || header.getKey().equalsIgnoreCase("Content-Security-Policy")) {
        common.accept(header.getKey(), header.getValue());
      }
    }
  }
}
