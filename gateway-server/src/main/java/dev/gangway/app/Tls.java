package dev.gangway.app;

import dev.gangway.acme.AcmeAccount;
import dev.gangway.acme.AcmeAuthority;
import dev.gangway.acme.CertificateFolder;
import dev.gangway.acme.Certificates;
import dev.gangway.acme.DnsHook;
import dev.gangway.backend.Backend;
import dev.gangway.config.AcmeSchema;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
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
import dev.gangway.tls.Credential;
import dev.gangway.tls.NamedCertificates;
import dev.gangway.tls.ReloadingCertificate;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import javax.net.ssl.SSLEngine;
import org.apache.commons.codec.digest.DigestUtils;

/** The gateway's certificates: the operator's own, and those that it orders. */
final class Tls implements NamedCertificates {
  private static final Duration RENEW_EVERY = Duration.ofSeconds(10);

  private static final List<Setting<?>> ORDERING =
      List.of(
          AcmeSchema.DOMAIN,
          AcmeSchema.ON_DEMAND,
          AcmeSchema.EMAIL,
          AcmeSchema.DIRECTORY,
          AcmeSchema.CA,
          AcmeSchema.EAB,
          AcmeSchema.DNS_HOOK);

  /** The certificates that are ordered, and the settings that they are ordered with. */
  private record Ordering(Settings settings, Certificates certificates) {}

  private final Storage storage;
  private final Supplier<Retrieval> content;
  private final ExecutorService threads =
      Executors.newCachedThreadPool(DaemonThreads.named("gangway-acme"));
  private final Optional<ReloadingCertificate> own;
  private volatile Optional<Ordering> ordering;

  /**
   * The answers to HTTP challenges. They outlast a change of settings, as an order may be under
   * way.
   */
  private final Map<String, String> answers = new ConcurrentHashMap<>();

  /** Loads the certificates. Periodic ordering and renewal begin with {@link #startOrdering}. */
  Tls(Settings settings, Storage storage, Supplier<Retrieval> content, Closer resources)
      throws IOException {
    this.storage = storage;
    this.content = content;
    resources.add(threads::shutdownNow);
    Optional<Path> chain = settings.find(OperationSchema.TLS_CERT);
    this.own =
        chain.isEmpty()
            ? Optional.empty()
            : Optional.of(
                resources.add(
                    new ReloadingCertificate(
                        chain.get(), settings.find(OperationSchema.TLS_KEY).orElse(chain.get()))));
    this.ordering =
        settings.get(AcmeSchema.ACME) ? Optional.of(newOrdering(settings)) : Optional.empty();
  }

  /** Loads what changed settings name, and changes nothing yet. Running the result applies it. */
  Runnable prepare(Settings settings) throws IOException {
    Optional<Path> chain = settings.find(OperationSchema.TLS_CERT);
    Runnable files =
        own.isEmpty()
            ? () -> {}
            : own.get()
                .prepare(
                    chain.orElseThrow(),
                    settings.find(OperationSchema.TLS_KEY).orElse(chain.get()));
    Optional<Ordering> before = ordering;
    Optional<Ordering> next =
        before.isPresent()
                && (ORDERING.stream()
                        .anyMatch(setting -> settings.differs(setting, before.get().settings()))
                    || !AcmeSchema.names(settings)
                        .equals(AcmeSchema.names(before.get().settings())))
            ? Optional.of(newOrdering(settings))
            : before;
    return () -> {
      files.run();
      ordering = next;
      before
          .filter(old -> !next.equals(before))
          .ifPresent(old -> old.certificates().orderOnlyWhile(() -> false));
    };
  }

  /** Returns what makes the TLS engines of secure WebSockets, if there is any certificate. */
  Optional<Supplier<SSLEngine>> engines() throws IOException {
    return ordering.isPresent()
        ? Optional.of(CertificateChooser.engines(this, own))
        : own.map(certificate -> certificate::newEngine);
  }

  Optional<ReloadingCertificate> own() {
    return own;
  }

  Optional<Certificates> ordered() {
    return ordering.map(Ordering::certificates);
  }

  @Override
  public Optional<Credential> find(String name) {
    return ordered().flatMap(certificates -> certificates.find(name));
  }

  @Override
  public Optional<Credential> await(String name) {
    return ordered().flatMap(certificates -> certificates.await(name));
  }

  Optional<Https> https(Settings settings) throws IOException {
    Optional<InetSocketAddress> address = AcmeSchema.httpsAddress(settings);
    return ordering.isPresent()
        ? Optional.of(
            new Https(
                CertificateChooser.context(this, own),
                address,
                Certificates.MAX_WAITING,
                token -> Optional.ofNullable(answers.get(token))))
        : own.map(
            certificate -> new Https(certificate.context(), address, 0, token -> Optional.empty()));
  }

  /**
   * Call it once the gateway listens, since the authority fetches its challenge from the gateway.
   */
  void startOrdering(Closer resources) {
    if (ordering.isPresent()) {
      resources.add(
          PeriodicTask.paced(
                  "gangway-renewal",
                  RENEW_EVERY,
                  () -> {
                    ordered().ifPresent(Certificates::renew);
                    return RENEW_EVERY;
                  })
              ::cancel);
    }
  }

  boolean hasCertificate(String host) {
    return find(host).isPresent()
        || own.filter(certificate -> certificate.covers(host)).isPresent();
  }

  private Ordering newOrdering(Settings settings) throws IOException {
    URI directory = settings.get(AcmeSchema.DIRECTORY);
    CertificateFolder folder = new CertificateFolder(storage.data().root(), directory);
    List<String> names = AcmeSchema.names(settings);
    AcmeAccount account =
        new AcmeAccount(folder, settings.find(AcmeSchema.EMAIL), settings.find(AcmeSchema.EAB));
    Optional<DnsHook> hook = settings.find(AcmeSchema.DNS_HOOK);
    // A name that is ordered on demand may be anyone's, so the hook is not asked to set its record.
    AcmeAuthority authority =
        new AcmeAuthority(
            directory,
            settings.find(AcmeSchema.CA),
            account,
            name -> hook.filter(unused -> names.contains(name)),
            answers);
    String digest =
        DigestUtils.sha256Hex(
            List.of(
                    account.email(),
                    account.external().map(given -> given.id() + given.key()),
                    hook.map(DnsHook::command),
                    settings.find(AcmeSchema.CA),
                    settings.get(Schema.LISTEN))
                .toString());
    boolean onDemand = settings.get(AcmeSchema.ON_DEMAND);
    Certificates certificates =
        new Certificates(
            names,
            name ->
                onDemand
                    && Certificates.isOrderable(name)
                    && isStoredSite(name, content.get(), storage.store()),
            authority,
            folder,
            digest,
            InstantSource.system(),
            threads);
    certificates.orderOnlyWhile(storage.lease()::isHeld);
    return new Ordering(settings, certificates);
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
