package dev.gangway.servlet.internal.render;

import com.github.benmanes.caffeine.cache.Cache;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.text.Query;
import dev.gangway.path.ImmutablePath;
import dev.gangway.servlet.internal.route.SiteUrls;
import dev.gangway.servlet.internal.site.RedirectsFile;
import dev.gangway.servlet.internal.site.SiteFiles;
import dev.gangway.servlet.internal.site.StaticRedirects;
import dev.gangway.servlet.internal.site.StaticRule;
import dev.gangway.traffic.Gate;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.regex.Pattern;

/**
 * Serves a site as Netlify and Cloudflare Pages do: clean URLs, its rules, its own error pages, and
 * no listings.
 */
final class StaticSiteRenderer implements Renderer {
  private static final Pattern SCRIPT_OR_STYLE = Pattern.compile("(?is).+\\.([cm]?js|css)");

  /** A query belongs to the site's scripts, so it must not rename a file or ask for a listing. */
  private static final Negotiation PLAIN = new Negotiation(Format.DEFAULT, Query.EMPTY, false);

  private final Renderer entries;
  private final Cache<Cid, StaticRedirects> parsed =
      MemoryShare.STATIC_RULES.newCache((file, rules) -> rules.weight());

  StaticSiteRenderer(Renderer entries) {
    this.entries = entries;
  }

  /** Runs the stages in order, until one has answered. */
  @Override
  public void render(ContentRequest asked) throws IOException {
    ContentRequest request = asked.in(PLAIN);
    SiteFiles files = new SiteFiles(request.backend(), request.siteRoot());
    List<String> path = request.asked().segments();
    Optional<SiteFiles.Page> page = files.find(path, request.asked().hasTrailingSlash());
    Optional<StaticRedirects.Hit> hit =
        ruleFor(request, request.asked().hasTrailingSlash(), page.isPresent());
    if (page.isPresent() && hit.isEmpty()) {
      sendPage(request, page.get());
      return;
    }
    // A rule with a wildcard is mostly meant for pages, so a script of the version before wins over
    // it.
    boolean meant =
        hit.filter(found -> found.rule().forced() || found.rule().isLiteral()).isPresent();
    if ((!meant && sentFromVersionBefore(request))
        || (hit.isPresent() && sentByRule(request, files, hit.get()))) {
      return;
    }
    int status = hit.map(found -> found.rule().status()).filter(code -> code >= 400).orElse(404);
    ImmutablePath errorPage =
        files
            .nearestErrorPage(path)
            .orElseThrow(
                () ->
                    new GatewayException(
                            Kind.NO_SUCH_PATH,
                            "this site has nothing at /" + String.join("/", path))
                        .withStatus(status));
    entries.render(request.at(request.siteRoot(), errorPage, OptionalInt.of(status)));
  }

  private void sendPage(ContentRequest request, SiteFiles.Page page) throws IOException {
    ContentRequest file = request.at(request.siteRoot(), page.file(), OptionalInt.empty());
    // A forced rule that adds or strips the slash would send the visitor straight back here.
    if (request.asked().segments().isEmpty()
        || page.needsSlash() == request.asked().hasTrailingSlash()
        || ruleFor(request, page.needsSlash(), true).isPresent()) {
      entries.render(file);
    } else {
      String url = request.site().url(request.asked().withTrailingSlash(page.needsSlash()));
      request.exchange().send(request.redirect(301, url + request.exchange().query().toSuffix()));
    }
  }

  /** A service worker that was deleted must be seen to be gone, so it is never sent. */
  private boolean sentFromVersionBefore(ContentRequest request) throws IOException {
    if (!SCRIPT_OR_STYLE.matcher(request.lastSegment()).matches()
        || !request.exchange().header("Service-Worker").isEmpty()) {
      return false;
    }
    Optional<ImmutablePath> before = request.staticSite().orElseThrow().version().versionBefore();
    if (before.isEmpty()) {
      return false;
    }
    ImmutablePath file = before.get().join(String.join("/", request.asked().segments()));
    ContentRequest earlier = request.at(before.get(), file, OptionalInt.of(200));
    try { // A file that a forced rule hid in that version stays hidden.
      if (!new SiteFiles(request.backend(), before.get()).isFile(file)
          || ruleFor(earlier, false, true).isPresent()) {
        return false;
      }
    } catch (GatewayException e) {
      return switch (e.kind()) {
        case REFUSED, MISSING_BLOCK, UNAUTHORIZED -> false;
        default -> throw e;
      };
    }
    entries.render(earlier);
    return true;
  }

  /** Returns false if the rule leads to a file that the site lacks. */
  private boolean sentByRule(ContentRequest request, SiteFiles files, StaticRedirects.Hit hit)
      throws IOException {
    RedirectsFile.Match match = hit.match();
    if (match.status() / 100 == 3) {
      RuleRedirect.send(
          request, match, request.exchange().query().without(hit.rule().query().keySet()));
      return true;
    }
    Optional<SiteFiles.Page> target = files.findTarget(match.localPath().orElseThrow());
    if (target.isPresent()) {
      entries.render(
          request.at(request.siteRoot(), target.get().file(), OptionalInt.of(match.status())));
    }
    return target.isPresent();
  }

  private Optional<StaticRedirects.Hit> ruleFor(
      ContentRequest request, boolean trailingSlash, boolean siteHasPath) throws IOException {
    String origin =
        request.site().kind() != SiteUrls.Kind.DNSLINK
            ? ""
            : (request.staticSite().orElseThrow().secure() ? "https://" : "http://")
                + request.asked().root();
    StaticRule.Visit visit =
        new StaticRule.Visit(
            origin,
            request.asked().segments(),
            trailingSlash,
            request.exchange().query().without(Gate.PARAMETERS));
    StaticRedirects rules = rulesOf(request);
    try {
      return rules.match(visit, siteHasPath);
    } catch (IllegalArgumentException tooLong) {
      throw new GatewayException(Kind.BAD_REQUEST, String.valueOf(tooLong.getMessage()), tooLong);
    }
  }

  private StaticRedirects rulesOf(ContentRequest request) throws IOException {
    try (Opened<Entry> opened =
        request
            .backend()
            .open(
                request.siteRoot().join(RedirectsFile.NAME),
                Selection.bytes(0, StaticRedirects.MAX_SIZE))) {
      StaticRedirects rules = parsed.getIfPresent(opened.path().cid());
      if (rules == null) {
        rules = StaticRedirects.read(opened.content());
        parsed.put(opened.path().cid(), rules);
      }
      return rules;
    } catch (GatewayException e) {
      return switch (e.kind()) {
        case NO_SUCH_PATH, REFUSED, MALFORMED, UNSUPPORTED -> StaticRedirects.EMPTY;
        default -> throw e;
      };
    }
  }
}
