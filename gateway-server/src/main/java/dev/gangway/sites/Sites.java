package dev.gangway.sites;

import dev.gangway.backend.Backend;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.policy.Policy;
import dev.gangway.publish.Deploys;
import dev.gangway.publish.History;
import dev.gangway.publish.Keys;
import dev.gangway.publish.NameVersion;
import dev.gangway.publish.OwnNames;
import dev.gangway.publish.SigningKey;
import dev.gangway.servlet.SiteCheck;
import dev.gangway.store.BlockStore;
import dev.gangway.tls.Credential;
import java.io.IOException;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Lists, deploys and rolls back the sites of one data directory. It is safe for many threads. */
public record Sites(
    BlockStore store,
    SiteCheck check,
    Policy policy,
    Supplier<SiteOrigins> origins,
    Domains domains) {

  /** All sites, the latest first, and what is wrong with the domains. */
  public record Listing(List<Site> sites, List<String> warnings) {}

  /** Thrown when a strict deploy has found faults, and so has changed nothing. */
  public static final class Refused extends IOException {
    private static final long serialVersionUID = 1L;

    private final transient List<String> faults;

    public Refused(List<String> faults) {
      super(
          "nothing was published, because of --strict and the "
              + (faults.size() == 1 ? "warning" : "warnings")
              + " above");
      this.faults = faults;
    }

    public List<String> faults() {
      return faults;
    }
  }

  private record Published(String label, IpnsName.Key name, History history) {
    Instant time() {
      return history.lines().isEmpty()
          ? Instant.EPOCH
          : history.lines().get(history.lines().size() - 1).time();
    }
  }

  /** Returns the label of a key that is given by its label or its name. */
  public String labelOf(String key) throws IOException {
    return keys()
        .labelOf(key)
        .orElseThrow(
            () ->
                new GatewayException(
                    GatewayException.Kind.BAD_REQUEST,
                    "there is no key named " + key + "; make one with \"gangway key gen\""));
  }

  /** Lists up to {@code limit} sites, each with as many versions. */
  public Listing list(int limit) throws IOException {
    List<Published> all = published();
    List<DomainCheck.Result> results = domains.check(all.stream().map(Published::name).toList());
    List<Site> sites = new ArrayList<>();
    for (Published site : all.subList(0, Math.min(limit, all.size()))) {
      sites.add(describe(site, results, limit));
    }
    return new Listing(sites, faultsIn(results));
  }

  /** Returns one site with all its versions, and what is wrong with the domains. */
  public SiteReport report(String label) throws IOException {
    Published site = read(label, keys().find(label).orElseThrow().name());
    List<DomainCheck.Result> results =
        domains.check(
            Stream.concat(Stream.of(site), published().stream())
                .map(Published::name)
                .distinct()
                .toList());
    List<String> warnings = new ArrayList<>(faultsIn(results));
    for (DomainCheck.Result result : results) {
      if (result
          .link()
          .filter(
              link ->
                  site.history().lines().stream()
                      .anyMatch(line -> line.value().equals(link.toString())))
          .isPresent()) {
        warnings.add(
            "the DNSLink of "
                + result.domain()
                + " names one version, so it shows no later one. To follow each deploy, make it"
                + " \"dnslink=/ipns/"
                + site.name()
                + "\"");
      }
    }
    return new SiteReport(describe(site, results, Integer.MAX_VALUE), warnings, 0);
  }

  /**
   * Checks the content, and makes it live. With {@code strict}, any fault throws {@link Refused}
   * instead. Otherwise {@code warn} is told of each, before the name moves.
   */
  public SiteReport deploy(
      Deploys deploys,
      Deploys.Order order,
      BlockStore.Producer blocks,
      boolean strict,
      Consumer<String> warn)
      throws IOException {
    long dropped =
        deploys.deploy(
            order,
            blocks,
            root -> {
              Backend stored = new BlocksBackend(store);
              List<String> faults =
                  new ArrayList<>(SiteCheck.contentFaults(stored, ImmutablePath.of(root)));
              faults.addAll(check.faults(stored, ImmutablePath.of(root)));
              // A fault may be due to a block that has yet to be sent, which a walk finds out.
              DenialCheck denials = new DenialCheck(policy, store);
              (faults.isEmpty() ? denials.faultOf(root) : denials.walk(root))
                  .ifPresent(faults::add);
              if (strict && !faults.isEmpty()) {
                throw new Refused(faults);
              }
              faults.forEach(warn);
            });
    try {
      SiteReport report = report(order.label());
      return new SiteReport(report.site(), report.warnings(), dropped);
    } catch (IOException e) {
      throw new Deploys.AlreadyLive("it could not be described", e);
    }
  }

  /** As {@link Deploys#rollBack}. A version that is denied as a whole is refused. */
  public SiteReport rollBack(Deploys deploys, String label, Optional<String> version)
      throws IOException {
    DenialCheck denials = new DenialCheck(policy, store);
    List<String> warnings = new ArrayList<>();
    var unused =
        deploys.rollBack(
            label,
            version,
            root -> {
              denials.requireRoot(root);
              if (store.contains(root)) {
                denials.faultOf(root).ifPresent(warnings::add);
              }
            });
    return report(label).plus(warnings);
  }

  private Site describe(Published site, List<DomainCheck.Result> results, int limit)
      throws IOException {
    SiteOrigins urls = origins.get();
    Map<String, Instant> certificates = domains.certificates().get();
    List<Site.Domain> own =
        results.stream()
            .filter(result -> result.leadsTo(site.name()))
            .map(
                result ->
                    new Site.Domain(
                        result.domain(),
                        Optional.ofNullable(certificates.get(result.domain()))
                            .or(
                                () ->
                                    Optional.ofNullable(
                                        certificates.get(Credential.wildcardOver(result.domain()))))
                            .map(Instant::toString)))
            .toList();
    Optional<NameVersion> live = site.history().live();
    List<Site.Version> versions = new ArrayList<>();
    for (NameVersion version : site.history().versions().stream().limit(limit).toList()) {
      Optional<Cid> root = version.content().map(ImmutablePath::root);
      versions.add(
          new Site.Version(
              Long.toUnsignedString(version.sequence()),
              root.map(Cid::toString),
              version.value(),
              version.time().toString(),
              version.cause().token(),
              live.equals(Optional.of(version)),
              root.isPresent() && store.contains(root.get()),
              root.map(urls::ofVersion)));
    }
    return new Site(
        site.label(),
        "/ipns/" + site.name(),
        own.isEmpty() ? urls.ofName(site.name()) : urls.ofDomain(own.get(0).name()),
        own,
        versions);
  }

  private List<Published> published() throws IOException {
    List<Published> all = new ArrayList<>();
    // Listing the keys would make the server's own, which a gateway that publishes nothing may
    // never need.
    for (Map.Entry<String, SigningKey> key :
        (store.records().names().isEmpty() ? Map.<String, SigningKey>of() : keys().all())
            .entrySet()) {
      Published site = read(key.getKey(), key.getValue().name());
      if (site.history().record().isPresent()) {
        all.add(site);
      }
    }
    all.sort(Comparator.comparing(Published::time).reversed());
    return all;
  }

  private Published read(String label, IpnsName.Key name) throws IOException {
    return new Published(
        label, name, new OwnNames(keys(), store.records(), InstantSource.system()).history(name));
  }

  private Keys keys() {
    return new Keys(store.directory());
  }

  private static List<String> faultsIn(List<DomainCheck.Result> results) {
    return results.stream().flatMap(result -> result.fault().stream()).toList();
  }
}
