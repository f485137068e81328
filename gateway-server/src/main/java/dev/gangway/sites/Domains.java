package dev.gangway.sites;

import dev.gangway.backend.Names;
import dev.gangway.internal.thread.SideBySide;
import dev.gangway.names.TxtSource;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The domains that a server is set up for. It is safe for many threads.
 *
 * @param wanted those that are meant to show a site
 * @param possible those that may have a DNSLink, or may be the gateway's own names
 * @param certificates when the certificate that has been ordered for each host ends
 */
public record Domains(
    List<String> wanted,
    List<String> possible,
    Supplier<Map<String, Instant>> certificates,
    Names names,
    TxtSource dns) {
  /** For a command, which looks nothing up. */
  public static final Domains NONE =
      new Domains(List.of(), List.of(), Map::of, Names.NONE, TxtSource.OFFLINE);

  private static final int MAX_DOMAINS = 200;
  private static final int AT_ONCE = 16;
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  /** Looks all the domains up, side by side. */
  public List<DomainCheck.Result> check(List<IpnsName.Key> published) throws IOException {
    List<String> all =
        Stream.of(wanted, possible, certificates.get().keySet())
            .flatMap(Collection::stream)
            .filter(domain -> IpnsName.tryParse(domain).orElse(null) instanceof IpnsName.Domain)
            .distinct()
            .limit(MAX_DOMAINS)
            .toList();
    DomainCheck check = new DomainCheck(names, dns, published);
    return new SideBySide("gangway-domains", AT_ONCE, TIMEOUT)
        .map(all, domain -> check.run(domain, wanted.contains(domain)), Domains::unanswered);
  }

  private static DomainCheck.Result unanswered(String domain) {
    String fault = "DNS gave no answer for " + domain + " within " + TIMEOUT.toSeconds() + " s";
    return new DomainCheck.Result(domain, Optional.empty(), Optional.of(fault));
  }
}
