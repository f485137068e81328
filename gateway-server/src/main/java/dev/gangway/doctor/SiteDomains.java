package dev.gangway.doctor;

import dev.gangway.backend.Backend;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/**
 * Checks that each {@code --acme-domain} has a DNSLink, unless it is one of the gateway's own host
 * names.
 */
public record SiteDomains(List<String> domains, Backend backend, Duration timeout) {
  public List<Finding> find() throws IOException {
    return new Checks(timeout)
        .run(domains.stream().map(this::check).toList()).stream().map(Finding::asWarning).toList();
  }

  private Checks.Check check(String domain) {
    return new Checks.Check(
        "site",
        domain,
        "Set the TXT record _dnslink."
            + domain
            + ", which \"gangway publish\" prints. If this is the gateway's own name, give it a"
            + " [hosts] table.",
        () ->
            "it leads to "
                + backend
                    .dnsLink(new IpnsName.Domain(domain))
                    .orElseThrow(() -> new IOException("it has no DNSLink, so it shows no site")));
  }
}
