package dev.gangway.doctor;

import dev.gangway.backend.Backend;
import dev.gangway.fetch.Source;
import dev.gangway.fetch.Sources;
import dev.gangway.names.DnsClient;
import dev.gangway.path.ContentPath;
import dev.gangway.peers.Ban;
import dev.gangway.policy.ListWatcher;
import dev.gangway.policy.Policy;
import dev.gangway.servlet.SiteCheck;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The parts that a diagnosis looks at.
 *
 * @param dns the DNS client, which is absent if the gateway is offline
 * @param zones the TLDs and domains that have a DNS server of their own
 * @param timeout how long a request would wait
 */
public record Doctor(
    Backend backend,
    Policy policy,
    Supplier<List<Source>> sources,
    Optional<DnsClient> dns,
    Set<String> zones,
    ListWatcher lists,
    SiteCheck siteCheck,
    Restrictions restrictions,
    Duration timeout) {
  /** Checks the lists, DNS and each source. */
  public List<Finding> checkUp() throws IOException {
    List<Finding> findings = new ArrayList<>(checkLists());
    if (dns.isEmpty()) {
      findings.add(Finding.ok("dns", "not used, as the gateway is offline"));
    }
    List<Checks.Check> checks = new ArrayList<>();
    dns.ifPresent(
        client ->
            Stream.concat(Stream.of(""), zones.stream().sorted())
                .forEach(zone -> checks.add(dnsCheck(client, zone))));
    sources.get().forEach(source -> checks.add(sourceCheck(source)));
    findings.addAll(new Checks(timeout).run(checks));
    if (sources.get().isEmpty()) {
      findings.add(Finding.ok("source", "none, so only what is stored is served"));
    }
    return findings;
  }

  /** Follows one request as far as its first block. */
  public List<Finding> trace(ContentPath asked) throws IOException {
    return new RequestTrace(this, asked).run();
  }

  /** Throws if a source is banned or has asked us to wait, since the gateway would then skip it. */
  static void requireUsable(Source source) throws IOException {
    Optional<Ban> ban = source.peer().ban();
    if (ban.isPresent()) {
      throw new IOException(
          "it is banned: " + ban.get().reason() + "; \"gangway peers unban\" lifts that");
    }
    if (!source.peer().pauseLeft().isZero()) {
      throw new IOException(
          "it has asked us to wait for another " + source.peer().pauseLeft().toSeconds() + " s");
    }
  }

  private List<Finding> checkLists() {
    List<Finding> findings = new ArrayList<>();
    lists
        .alerts()
        .forEach(
            alert ->
                findings.add(
                    Finding.failure(
                        "lists", alert, "Takedowns in it may not apply until that is mended.")));
    lists
        .warnings()
        .forEach(
            warning ->
                findings.add(
                    Finding.warning("lists", warning, "Check that this is what you meant.")));
    findings.add(Finding.ok("lists", "denylist rules in force: " + policy.rules()));
    return findings;
  }

  /** Checks that a DNS server responds. Any answer passes, even NXDOMAIN. */
  private static Checks.Check dnsCheck(DnsClient dns, String zone) {
    return new Checks.Check(
        "dns",
        zone.isEmpty() ? "names" : "names in ." + zone,
        "Name another server with "
            + (zone.isEmpty() ? "--dns." : "--dns-for " + zone + "=SERVER."),
        () -> {
          var unused = dns.lookUp("_dnslink.example." + (zone.isEmpty() ? "com" : zone));
          return "the server answers";
        });
  }

  private static Checks.Check sourceCheck(Source source) {
    return new Checks.Check(
        "source",
        source.peer().id(),
        "Check its address, and that it runs and can be reached from here.",
        () -> {
          requireUsable(source);
          var unused = Sources.probe(source);
          return "it answers";
        });
  }
}
