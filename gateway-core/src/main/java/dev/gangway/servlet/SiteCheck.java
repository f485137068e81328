package dev.gangway.servlet;

import dev.gangway.backend.Backend;
import dev.gangway.path.ImmutablePath;
import dev.gangway.servlet.internal.site.HeaderPolicy;
import dev.gangway.servlet.internal.site.HeadersFile;
import dev.gangway.servlet.internal.site.RedirectsFile;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Finds what a gateway with these settings would ignore of a site's own rules, so that its owner
 * can be told.
 */
public final class SiteCheck {
  private final Optional<HeaderPolicy> policy;

  public SiteCheck(GatewayConfig config) {
    this.policy = config.renderOptions().siteHeaders();
  }

  /**
   * Returns the lines of the site's {@code _headers} and {@code _redirects} that will not do what
   * they say, each with its cause.
   */
  public List<String> faults(Backend backend, ImmutablePath root) throws IOException {
    return Stream.concat(
            HeadersFile.faultsOf(backend, root, policy).stream(),
            RedirectsFile.faultOf(backend, root).stream())
        .toList();
  }
}
