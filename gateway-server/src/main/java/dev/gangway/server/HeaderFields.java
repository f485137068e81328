package dev.gangway.server;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.MimeTypes;
import org.eclipse.jetty.http.PreEncodedHttpField;

/**
 * Makes Jetty's header fields for replays. Fields whose values repeat across replies are cached in
 * encoded form. It is safe for many threads.
 */
final class HeaderFields {
  private static final int MAX_KEPT = 500;

  private final Map<String, HttpField> encoded = new ConcurrentHashMap<>();

  HttpField of(String name, String value) {
    return switch (name) {
      case "Etag",
          "X-Ipfs-Path",
          "X-Ipfs-Roots",
          "Ipfs-Uri",
          "Content-Range",
          "Content-Disposition",
          "Content-Location",
          "Last-Modified" ->
          new HttpField(HttpHeader.CACHE.get(name), name, value);
      default -> encoded(name, value);
    };
  }

  /**
   * Returns a cached, encoded field. A content type that Jetty knows gets Jetty's spelling, so that
   * a replay has the same header as the servlet's response.
   */
  private HttpField encoded(String name, String value) {
    HttpField known = encoded.get(value);
    if (known == null || !known.getName().equals(name)) {
      MimeTypes.Type type = name.equals("Content-Type") ? MimeTypes.CACHE.get(value) : null;
      known =
          type != null
              ? type.getContentTypeField()
              : new PreEncodedHttpField(HttpHeader.CACHE.get(name), name, value);
      if (encoded.size() >= MAX_KEPT) {
        encoded.clear();
      }
      encoded.put(value, known);
    }
    return known;
  }
}
