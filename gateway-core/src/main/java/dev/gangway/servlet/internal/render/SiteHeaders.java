package dev.gangway.servlet.internal.render;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.path.ImmutablePath;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.site.HeaderPolicy;
import dev.gangway.servlet.internal.site.HeadersFile;
import dev.gangway.traffic.Gate;
import java.io.IOException;
import java.util.Collections;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * Adds what a site's {@code _headers} asks for to its files, where the site has an origin to
 * itself.
 */
final class SiteHeaders {
  private static final Pattern REPORTING =
      Pattern.compile("(?i)Link|Refresh|NEL|Referrer-Policy|.*Report.*");

  private final HeaderPolicy policy;
  private final Cache<ImmutablePath, HeadersFile> files =
      MemoryShare.SITE_RULES.newCache(
          Caffeine.newBuilder(),
          2,
          (path, file) -> 300 + 32 * path.toString().length() + file.weight());

  SiteHeaders(HeaderPolicy policy) {
    this.policy = policy;
  }

  void addTo(ResponseHead head, ContentRequest request) throws IOException {
    if (!request.site().isIsolated()) {
      return;
    }
    try {
      Map<String, String> headers =
          fileOf(request).headersFor(request.asked().root(), request.asked().segments());
      boolean secretUrl =
          request.exchange().isOpenedByToken()
              && !Collections.disjoint(request.exchange().query().names(), Gate.PARAMETERS);
      headers.forEach(
          (name, value) -> {
            if (!secretUrl || !mayReportUrl(name, value)) {
              head.header(name, value);
            }
          });
      if (headers.containsKey("Cache-Control")) {
        request.recording().discard(); // A replay would overwrite it with the name's TTL.
      }
    } catch (GatewayException e) {
      if (e.kind() == Kind.MISSING_BLOCK || e.kind() == Kind.UNAUTHORIZED) {
        // The _headers file may become available later, so no cache should keep a page that lacks
        // its headers.
        head.header("Cache-Control", "no-store");
        request.recording().discard();
      } else if (e.kind() != Kind.REFUSED) {
        throw e;
      }
    }
  }

  /**
   * Whether a header could make a browser send the response's whole URL, and so a token in it, to
   * another site.
   */
  private static boolean mayReportUrl(String name, String value) {
    return REPORTING.matcher(name).matches() || value.toLowerCase(Locale.ROOT).contains("report-");
  }

  /**
   * Returns the site's parsed {@code _headers}. A file that exists is opened even when its rules
   * are cached, so that the content policy can still refuse it.
   */
  private HeadersFile fileOf(ContentRequest request) throws IOException {
    ImmutablePath path = request.siteRoot().join(HeadersFile.NAME);
    HeadersFile known = files.getIfPresent(path);
    if (HeadersFile.EMPTY.equals(known)) {
      return HeadersFile.EMPTY;
    }
    try (Opened<Entry> opened =
        request.backend().open(path, Selection.bytes(0, HeadersFile.MAX_SIZE))) {
      known = known != null ? known : HeadersFile.read(opened.content(), policy);
    } catch (GatewayException e) {
      known =
          switch (e.kind()) {
            case NO_SUCH_PATH, MALFORMED, UNSUPPORTED -> HeadersFile.EMPTY;
            default -> throw e;
          };
    }
    files.put(path, known);
    return known;
  }
}
