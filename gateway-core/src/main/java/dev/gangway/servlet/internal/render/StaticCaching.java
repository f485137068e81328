package dev.gangway.servlet.internal.render;

import dev.gangway.servlet.internal.http.ResponseHead;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.apache.commons.codec.digest.DigestUtils;
import org.jspecify.annotations.Nullable;

/**
 * Decides how a static site's files are cached. A page must be revalidated, or a visitor would keep
 * one that names the files of an earlier deploy. So must whatever stands in for a missing file,
 * since the next deploy may have that file.
 */
final class StaticCaching {
  static final String REVALIDATE = "public, max-age=0, must-revalidate";

  /** Headers that describe one file's bytes. */
  private static final List<String> OF_CONTENT =
      List.of("Content-Type", "Content-Encoding", "Content-Disposition");

  private static final Pattern LIFETIMES =
      Pattern.compile("(?i)Expires|Surrogate-Control|.+-Cache-Control");

  private StaticCaching() {}

  /**
   * Returns the headers to add to a file's head.
   *
   * @param wanted what the site's {@code _headers} gives the path that was asked for
   */
  static Map<String, String> adjust(
      Map<String, String> wanted, ContentRequest request, ResponseHead head) {
    Map<String, String> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    headers.putAll(wanted);
    boolean standsIn = request.rewrite().isPresent();
    // A page that is sent for a missing script must not get that script's type or coding.
    if (standsIn && (head.status() != 200 || isHtml(head.get("Content-Type")))) {
      OF_CONTENT.forEach(headers::remove);
    }
    String asked = headers.getOrDefault("Cache-Control", "").toLowerCase(Locale.ROOT);
    if (standsIn || isHtml(headers.getOrDefault("Content-Type", head.get("Content-Type")))) {
      headers.keySet().removeIf(name -> LIFETIMES.matcher(name).matches());
      headers.put(
          "Cache-Control",
          asked.contains("no-store")
              ? "no-store"
              : asked.contains("private") ? REVALIDATE.replace("public", "private") : REVALIDATE);
    } else if (request.ttl().isPresent()) {
      // A script whose name stays the same must change together with its page.
      headers.putIfAbsent("Cache-Control", REVALIDATE);
    }
    return headers;
  }

  /**
   * Returns what the site's headers add to a file's entity tag. A 304 can neither remove a header
   * nor change a type, so a deploy that changes only those must change the tag too.
   */
  static Optional<String> versionOf(Map<String, String> wanted) {
    return wanted.isEmpty()
        ? Optional.empty()
        : Optional.of(DigestUtils.sha256Hex(wanted.toString()).substring(0, 12));
  }

  private static boolean isHtml(@Nullable String type) {
    return type != null && type.matches("(?i)(text/html|application/xhtml\\+xml).*");
  }
}
