package dev.gangway.servlet;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ImmutablePath;
import dev.gangway.servlet.internal.site.ContentCheck;
import dev.gangway.servlet.internal.site.HeaderPolicy;
import dev.gangway.servlet.internal.site.HeadersFile;
import dev.gangway.servlet.internal.site.RedirectsFile;
import dev.gangway.servlet.internal.site.RuleCheck;
import dev.gangway.servlet.internal.site.SiteFiles;
import dev.gangway.servlet.internal.site.SitePaths;
import dev.gangway.servlet.internal.site.StaticRedirects;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Finds what will not work as a site's author meant, on a gateway with these settings, so that the
 * author can be told.
 */
public final class SiteCheck {
  /**
   * A site's {@code _redirects}. One that cannot be read has no rules, and {@code unread} says why.
   */
  private record Redirects(StaticRedirects rules, List<String> unread) {}

  private final Optional<HeaderPolicy> policy;
  private final boolean staticSite;

  public SiteCheck(GatewayConfig config) {
    this(config.renderOptions().siteHeaders(), config.hasStaticSites());
  }

  private SiteCheck(Optional<HeaderPolicy> policy, boolean staticSite) {
    this.policy = staticSite ? policy.map(HeaderPolicy::forStaticSite) : policy;
    this.staticSite = staticSite;
  }

  public SiteCheck forStaticSites() {
    return new SiteCheck(policy, true);
  }

  /**
   * Returns the lines of the site's {@code _headers} and {@code _redirects} that will not do what
   * they say, each with its cause.
   */
  public List<String> faults(Backend backend, ImmutablePath root) throws IOException {
    SiteFiles files = new SiteFiles(backend, root);
    Redirects redirects = redirectsOf(files);
    SitePaths paths = new SitePaths(files, redirects.rules());
    List<String> faults = new ArrayList<>(headerFaults(files, paths));
    Optional<String> unusable =
        staticSite ? Optional.empty() : RedirectsFile.faultOf(backend, root);
    faults.addAll(
        unusable.isPresent() ? List.of(unusable.get()) : redirectFaults(redirects, files, paths));
    if (staticSite) {
      homeFault(files).ifPresent(faults::add);
    }
    return faults;
  }

  /**
   * Returns the files that are likely secrets, and says if there is no content. It reads every
   * folder.
   */
  public static List<String> contentFaults(Backend backend, ImmutablePath root) throws IOException {
    try {
      return ContentCheck.faultsOf(backend, root);
    } catch (GatewayException e) {
      if (e.kind() == GatewayException.Kind.MISSING_BLOCK) {
        throw e;
      }
      return List.of("not all files were checked for secrets: " + e.getMessage());
    }
  }

  /**
   * Publishing a project's folder in place of its build is an easy mistake. A site with rules may
   * have another home page.
   */
  private static Optional<String> homeFault(SiteFiles files) throws IOException {
    try {
      return files.find(List.of(), true).isPresent()
              || files.isFile(files.root().join(RedirectsFile.NAME))
          ? Optional.empty()
          : files
              .folderWithIndex()
              .map(
                  folder ->
                      "index.html is missing, so the site has no home page; its folder "
                          + folder
                          + " has one");
    } catch (GatewayException | IllegalArgumentException e) {
      return Optional.of("the home page cannot be found: " + e.getMessage());
    }
  }

  private List<String> headerFaults(SiteFiles files, SitePaths paths) throws IOException {
    try (Opened<Entry> file = open(files, HeadersFile.NAME, HeadersFile.MAX_SIZE)) {
      if (policy.isEmpty()) {
        return List.of(HeadersFile.NAME + ": all of it is ignored, because site-headers is off");
      }
      HeadersFile rules = HeadersFile.read(file.content(), policy.get());
      return named(HeadersFile.NAME, rules.faults(), rules.unusedIn(paths));
    } catch (GatewayException e) {
      return unreadable(HeadersFile.NAME, e);
    }
  }

  private List<String> redirectFaults(Redirects redirects, SiteFiles files, SitePaths paths)
      throws IOException {
    if (!redirects.unread().isEmpty()) {
      return redirects.unread();
    }
    try {
      return named(
          RedirectsFile.NAME,
          redirects.rules().faults(),
          new RuleCheck(files, paths, redirects.rules(), staticSite).faults());
    } catch (GatewayException e) {
      return unreadable(RedirectsFile.NAME, e);
    }
  }

  private static Redirects redirectsOf(SiteFiles site) throws IOException {
    try (Opened<Entry> file = open(site, RedirectsFile.NAME, StaticRedirects.MAX_SIZE)) {
      return new Redirects(StaticRedirects.read(file.content()), List.of());
    } catch (GatewayException e) {
      return new Redirects(StaticRedirects.EMPTY, unreadable(RedirectsFile.NAME, e));
    }
  }

  private static List<String> named(String file, List<String> badLines, List<String> badRules) {
    return Stream.concat(badLines.stream(), badRules.stream())
        .map(fault -> file + ": " + fault)
        .toList();
  }

  private static List<String> unreadable(String file, GatewayException cause) {
    return cause.kind() == GatewayException.Kind.NO_SUCH_PATH
        ? List.of()
        : List.of(file + " cannot be read: " + cause.getMessage());
  }

  private static Opened<Entry> open(SiteFiles site, String name, int maxSize) throws IOException {
    return site.backend().open(site.root().join(name), Selection.bytes(0, maxSize));
  }
}
