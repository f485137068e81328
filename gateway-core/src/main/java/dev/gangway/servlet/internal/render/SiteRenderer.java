package dev.gangway.servlet.internal.render;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.path.ImmutablePath;
import dev.gangway.servlet.internal.site.RedirectsFile;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Applies a site's {@code _redirects} to the paths that it does not have. The rules hold only where
 * the site has an origin to itself.
 */
final class SiteRenderer implements Renderer {
  private final Renderer entries;
  private final Cache<Cid, RedirectsFile> parsed =
      MemoryShare.SITE_RULES.newCache(
          Caffeine.newBuilder(), 2, (file, rules) -> 256 + rules.weight());

  SiteRenderer(Renderer entries) {

    this.entries = entries;
  }

  @Override
  public void render(ContentRequest request) throws IOException {
    try {
      entries.render(request);
    } catch (GatewayException failure) {
      if (failure.kind() != Kind.NO_SUCH_PATH
          || !request.site().isIsolated()
          || request.exchange().isCommitted()) {
        throw failure;
      }
      applyRules(request, failure);
    }
  }

  private void applyRules(ContentRequest request, GatewayException notFound) throws IOException {
    ImmutablePath root = request.siteRoot();
    RedirectsFile rules = rulesOf(request, root).orElseThrow(() -> notFound);
    RedirectsFile.Match outcome =
        checked(() -> rules.match(request.asked().segments())).orElseThrow(() -> notFound);
    if (outcome.status() / 100 == 3) {
      RuleRedirect.send(request, outcome, request.exchange().query());
      return;
    }
    String target =
        outcome
            .localPath()
            .orElseThrow(
                () ->
                    unusable(
                        "a rule with status "
                            + outcome.status()
                            + " must lead to a path in the site, not to "
                            + outcome.target()));
    // Cleaned on its own first, so that ".." cannot leave a site whose root is a subdirectory.
    List<String> segments = checked(() -> ImmutablePath.of(root.root()).join(target)).segments();
    entries.render(request.rewrittenTo(String.join("/", segments), outcome.status()));
  }

  private Optional<RedirectsFile> rulesOf(ContentRequest request, ImmutablePath root)
      throws IOException {
    try (Opened<Entry> opened =
        request
            .backend()
            .open(root.join(RedirectsFile.NAME), Selection.bytes(0, RedirectsFile.MAX_SIZE))) {
      RedirectsFile rules = parsed.getIfPresent(opened.path().cid());
      if (rules == null) {
        rules = parse(opened.content());
        parsed.put(opened.path().cid(), rules);
      }
      return Optional.of(rules);
    } catch (GatewayException e) {
      if (e.kind() == Kind.NO_SUCH_PATH) {
        return Optional.empty();
      }
      throw e.kind() == Kind.MISSING_BLOCK ? unusable(e.getMessage()) : e;
    }
  }

  private static RedirectsFile parse(Entry entry) throws IOException {
    try {
      return RedirectsFile.read(entry);
    } catch (IllegalArgumentException e) {
      throw unusable(String.valueOf(e.getMessage()));
    }
  }

  private static <T> T checked(Supplier<T> step) {
    try {
      return step.get();
    } catch (IllegalArgumentException e) {
      throw unusable(String.valueOf(e.getMessage()));
    }
  }

  private static GatewayException unusable(String cause) {
    return new GatewayException(Kind.MALFORMED, "could not parse _redirects: " + cause);
  }
}
