package dev.gangway.app;

import dev.gangway.acme.AcmeAuthority;
import dev.gangway.acme.CertificateFolder;
import dev.gangway.acme.Certificates;
import dev.gangway.backend.Backend;
import dev.gangway.config.AcmeSchema;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.Settings;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.PeriodicTask;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.server.Https;
import dev.gangway.store.BlockStore;
import dev.gangway.tls.CertificateChooser;
import dev.gangway.tls.ReloadingCertificate;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Predicate;

/** The gateway's certificates: the operator's own, and those that it orders. */
final class Tls {
  private static final Duration RENEW_EVERY = Duration.ofSeconds(10);

  private final Settings settings;
  private final Closer resources;
  private final Optional<ReloadingCertificate> own;
  private final Optional<AcmeAuthority> authority;
  private final Optional<Certificates> ordered;

  /** Loads the certificates. Periodic ordering and renewal begin with {@link #startOrdering}. */
  Tls(Settings settings, Storage storage, Retrieval content, Closer resources) throws IOException {
    this.settings = settings;
    this.resources = resources;
    Optional<Path> chain = settings.find(OperationSchema.TLS_CERT);
    this.own =
        chain.isEmpty()
            ? Optional.empty()
            : Optional.of(
                resources.add(
                    new ReloadingCertificate(
                        chain.get(), settings.find(OperationSchema.TLS_KEY).orElse(chain.get()))));
    if (!settings.get(AcmeSchema.ACME)) {
      this.authority = Optional.empty();
      this.ordered = Optional.empty();
      return;
    }
    URI directory = settings.get(AcmeSchema.DIRECTORY);
    CertificateFolder folder = new CertificateFolder(storage.data().root(), directory);
    ExecutorService threads = Executors.newCachedThreadPool(DaemonThreads.named("gangway-acme"));
    resources.add(threads::shutdownNow);
    this.authority =
        Optional.of(
            new AcmeAuthority(
                directory, settings.find(AcmeSchema.EMAIL), settings.find(AcmeSchema.CA), folder));
    boolean onDemand = settings.get(AcmeSchema.ON_DEMAND);
    this.ordered =
        Optional.of(
            new Certificates(
                settings.all(AcmeSchema.DOMAIN),
                name -> onDemand && isStoredSite(name, content, storage.store()),
                authority.get(),
                folder,
                InstantSource.system(),
                threads));
    ordered.get().orderOnlyWhile(storage.lease()::isHeld);
  }

  Optional<ReloadingCertificate> own() {
    return own;
  }

  Optional<Certificates> ordered() {
    return ordered;
  }

  Optional<Https> https() throws IOException {
    Optional<InetSocketAddress> address = AcmeSchema.httpsAddress(settings);
    Optional<Predicate<String>> redirected =
        settings.get(AcmeSchema.HTTPS_REDIRECT)
            ? Optional.of(this::hasCertificate)
            : Optional.empty();
    return ordered.isPresent()
        ? Optional.of(
            new Https(
                CertificateChooser.context(ordered.get(), own),
                address,
                Certificates.MAX_WAITING,
                redirected,
                authority.orElseThrow()::answerTo))
        : own.map(
            certificate ->
                new Https(
                    certificate.context(), address, 0, redirected, token -> Optional.empty()));
  }

  /**
   * Call it once the gateway listens, since the authority fetches its challenge from the gateway.
   */
  void startOrdering() {
    ordered.ifPresent(
        certificates ->
            resources.add(
                PeriodicTask.paced(
                        "gangway-renewal",
                        RENEW_EVERY,
                        () -> {
                          certificates.renew();
                          return RENEW_EVERY;
                        })
                    ::cancel));
  }

  private boolean hasCertificate(String host) {
    return ordered.flatMap(certificates -> certificates.find(host)).isPresent()
        || own.filter(certificate -> certificate.covers(host)).isPresent();
  }

  /**
   * Whether a host's DNSLink leads to permitted content whose root is in the store. A cached root
   * does not count, since anyone can fill the cache. Nor does an identity CID, since anyone can
   * make one.
   */
  private static boolean isStoredSite(String name, Retrieval content, BlockStore store)
      throws IOException {
    IpnsName.Domain domain = new IpnsName.Domain(name);
    try {
      Backend permitted =
          content.policy().admit(ContentPath.parse("/ipns/" + domain), content.backend());
      if (permitted.dnsLink(domain).isEmpty()) {
        return false;
      }
      ImmutablePath site = permitted.resolveName(domain).path();
      return !site.root().multihash().isIdentity()
          && store.find(site.root()).isPresent()
          && permitted.isCached(site);
    } catch (GatewayException e) {
      if (e.kind() == GatewayException.Kind.REFUSED
          || e.kind() == GatewayException.Kind.NO_SUCH_PATH) {
        return false;
      }
      throw e;
    }
  }
}
