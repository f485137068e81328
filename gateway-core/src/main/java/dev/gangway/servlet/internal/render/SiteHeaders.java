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
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Adds what a site's {@code _headers} asks for to its files, where the site has an origin to
 * itself.
 */
final class SiteHeaders {
  private static final Pattern REPORTING =
      Pattern.compile("(?i)Link|Refresh|NEL|Referrer-Policy|.*Report.*");

  private record Key(ImmutablePath path, boolean staticSite) {}

  private final Optional<HeaderPolicy> policy;
  private final Cache<Key, HeadersFile> files =
      MemoryShare.SITE_RULES.newCache(
          Caffeine.newBuilder(),
          2,
          (key, file) -> 300 + 32 * key.path().toString().length() + file.weight());

  /** With no policy, the files are ignored. */
  SiteHeaders(Optional<HeaderPolicy> policy) {
    this.policy = policy;
  }

  void addTo(ResponseHead head, ContentRequest request) throws IOException {
    if (!request.site().isIsolated()) {
      return;
    }
    Map<String, String> headers = Map.of();
    boolean lacking = false;
    try {
      if (policy.isPresent()) {
        headers =
            fileOf(request, policy.get())
                .headersFor(request.asked().root(), request.asked().segments());
      }
    } catch (GatewayException e) {
      lacking = e.kind() == Kind.MISSING_BLOCK || e.kind() == Kind.UNAUTHORIZED;
      if (!lacking && e.kind() != Kind.REFUSED) {
        throw e;
      }
    }
    if (request.staticSite().isPresent()) {
      StaticCaching.versionOf(headers).ifPresent(head::versioned);
      headers = StaticCaching.adjust(headers, request, head);
    }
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
      request.recording().hasOwnCaching();
    }
    if (lacking) {
      // The _headers file may become available later, so no cache should keep a page that lacks its
      // headers.
      head.header("Cache-Control", "no-store");
      request.recording().discard();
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
  private HeadersFile fileOf(ContentRequest request, HeaderPolicy usual) throws IOException {
    ImmutablePath path = request.siteRoot().join(HeadersFile.NAME);
    Key key = new Key(path, request.staticSite().isPresent());
    HeadersFile known = files.getIfPresent(key);
    if (HeadersFile.EMPTY.equals(known)) {
      return HeadersFile.EMPTY;
    }
    try (Opened<Entry> opened =
        request.backend().open(path, Selection.bytes(0, HeadersFile.MAX_SIZE))) {
      known =
          known != null
              ? known
              : HeadersFile.read(
                  opened.content(), key.staticSite() ? usual.forStaticSite() : usual);
    } catch (GatewayException e) {
      known =
          switch (e.kind()) {
            case NO_SUCH_PATH, MALFORMED, UNSUPPORTED -> HeadersFile.EMPTY;
            default -> throw e;
          };
    }
    files.put(key, known);
    return known;
  }
}
