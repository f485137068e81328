package dev.gangway.tls;

import dev.gangway.internal.disk.FileStamp;
import dev.gangway.internal.thread.PeriodicTask;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.security.KeyStore;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import javax.net.ssl.SSLEngine;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The operator's own TLS certificate. It is loaded again when its files change. If the new files
 * are unusable, the earlier certificate stays in use.
 */
public final class ReloadingCertificate implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(ReloadingCertificate.class);

  private PemFiles files;
  private final SslContextFactory.Server context = new SslContextFactory.Server();
  private final PeriodicTask watcher;
  private List<Optional<FileStamp>> seen;
  private volatile Credential current;

  /** {@code chain} and {@code key} may be the same file. */
  public ReloadingCertificate(Path chain, Path key) throws IOException {
    this.files = new PemFiles(chain, key);
    this.seen = stamps(files);
    KeyStore first = files.load();
    this.current = Credential.of(first);
    context.setKeyStore(first);
    context.setKeyStorePassword("");
    this.watcher =
        PeriodicTask.every("gangway-certificates", Duration.ofSeconds(1), this::reloadIfChanged);
  }

  /** Checks that the files can be used, and returns when the certificate ends. */
  public static Instant expiryOf(Path chain, Path key) throws IOException {
    return Credential.of(new PemFiles(chain, key).load()).expiry();
  }

  Credential current() {
    return current;
  }

  /** Whether the certificate covers a host name, which must be in lower case. */
  public boolean covers(String name) {
    return current.covers(name);
  }

  public SslContextFactory.Server context() {
    return context;
  }

  /**
   * Returns a server-side engine for a connection outside Jetty, such as libp2p's secure WebSocket.
   */
  public SSLEngine newEngine() {
    try {
      context.start();
    } catch (Exception e) {
      throw new IllegalStateException("the certificate has been loaded before", e);
    }
    SSLEngine engine = context.newSSLEngine();
    engine.setUseClientMode(false);
    return engine;
  }

  @Override
  public void close() {
    watcher.close();
  }

  /**
   * Checks other files, and changes nothing yet. Running the result puts them in the place of the
   * present ones.
   */
  public Runnable prepare(Path chain, Path key) throws IOException {
    PemFiles other = new PemFiles(chain, key);
    var unused = other.load();
    return () -> follow(other);
  }

  /** Reads the files again, whether or not they seem to have changed. */
  public synchronized void reload() {
    seen = List.of();
    reloadIfChanged();
  }

  private synchronized void follow(PemFiles other) {
    files = other;
    reloadIfChanged();
  }

  private synchronized void reloadIfChanged() {
    try {
      List<Optional<FileStamp>> now = stamps(files);
      if (!now.equals(seen)) {
        seen = now;
        KeyStore renewed = files.load();
        current = Credential.of(renewed);
        context.reload(same -> same.setKeyStore(renewed));
        LOG.info("the certificate in {} is now in use", files.certificate());
      }
    } catch (Exception e) {
      LOG.warn("the earlier certificate stays in use: {}", e.getMessage());
    }
  }

  private static List<Optional<FileStamp>> stamps(PemFiles files) throws IOException {
    return List.of(FileStamp.of(files.certificate()), FileStamp.of(files.key()));
  }
}
