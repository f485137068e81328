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
  private interface FileCheck {
    List<String> faultsOf(Entry file) throws IOException;
  }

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
    SitePaths paths = new SitePaths(files, redirectsOf(files));
    List<String> faults =
        new ArrayList<>(
            faultsIn(
                files, HeadersFile.NAME, HeadersFile.MAX_SIZE, file -> headerFaults(file, paths)));
    Optional<String> unusable =
        staticSite ? Optional.empty() : RedirectsFile.faultOf(backend, root);
    faults.addAll(
        unusable.isPresent()
            ? List.of(unusable.get())
            : faultsIn(
                files,
                RedirectsFile.NAME,
                StaticRedirects.MAX_SIZE,
                file -> redirectFaults(file, files, paths)));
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

  private List<String> headerFaults(Entry file, SitePaths paths) throws IOException {
    if (policy.isEmpty()) {
      return List.of("all of it is ignored, because site-headers is off");
    }
    HeadersFile rules = HeadersFile.read(file, policy.get());
    return Stream.concat(rules.faults().stream(), rules.unusedIn(paths).stream()).toList();
  }

  private List<String> redirectFaults(Entry file, SiteFiles files, SitePaths paths)
      throws IOException {
    StaticRedirects rules = StaticRedirects.read(file);
    return Stream.concat(
            rules.faults().stream(),
            new RuleCheck(files, paths, rules, staticSite).faults().stream())
        .toList();
  }

  /** A file that cannot be read has no rules here. The check of that file names the cause. */
  private static StaticRedirects redirectsOf(SiteFiles site) throws IOException {
    try (Opened<Entry> file = open(site, RedirectsFile.NAME, StaticRedirects.MAX_SIZE)) {
      return StaticRedirects.read(file.content());
    } catch (GatewayException unreadable) {
      return StaticRedirects.EMPTY;
    }
  }

  private static List<String> faultsIn(SiteFiles site, String name, int maxSize, FileCheck check)
      throws IOException {
    try (Opened<Entry> file = open(site, name, maxSize)) {
      return check.faultsOf(file.content()).stream().map(fault -> name + ": " + fault).toList();
    } catch (GatewayException e) {
      return e.kind() == GatewayException.Kind.NO_SUCH_PATH
          ? List.of()
          : List.of(name + " cannot be read: " + e.getMessage());
    }
  }

  private static Opened<Entry> open(SiteFiles site, String name, int maxSize) throws IOException {
    return site.backend().open(site.root().join(name), Selection.bytes(0, maxSize));
  }
}
