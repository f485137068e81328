package dev.gangway.app;

import dev.gangway.admin.AlertLog;
import dev.gangway.admin.Alerts;
import dev.gangway.config.ConfigException;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.SettingConflicts;
import dev.gangway.config.Settings;
import dev.gangway.internal.thread.PeriodicTask;
import dev.gangway.tls.ReloadingCertificate;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running gateway. It is safe for many threads. */
public final class Gateway {
  private static final Logger LOG = LoggerFactory.getLogger(Gateway.class);
  private static final Duration TRY_EVERY = Duration.ofSeconds(1);
  private static final Duration AFTER_FAILURE = Duration.ofSeconds(15);

  private final Generations generations;
  private final LastingParts lasting;
  private volatile Optional<String> unapplied = Optional.empty();
  private volatile Optional<String> notTakenOver = Optional.empty();
  private boolean stopping;

  private Gateway(Generations generations, LastingParts lasting) {
    this.generations = generations;
    this.lasting = lasting;
  }

  /**
   * Builds and starts every part. They run until {@code resources} is closed, and then stop in the
   * reverse order.
   */
  public static Gateway start(Settings settings, Closer resources) throws IOException {
    Generations generations = new Generations();
    LastingParts lasting = LastingParts.open(settings, generations, resources);
    ServerLease lease = lasting.storage().lease();
    LocalPeer.Role role =
        lease.isHeld()
            ? LocalPeer.Role.OWNER
            : settings.get(OperationSchema.REUSE_PORT)
                ? LocalPeer.Role.SUCCESSOR
                : LocalPeer.Role.GUEST;
    generations.add(Generation.prepare(settings, lasting, Optional.empty(), Optional.of(role)));
    Gateway gateway = new Gateway(generations, lasting);
    Admin admin = lasting.admin();
    admin.alerts().watch(Alerts.SETTINGS, () -> gateway.unapplied.stream().toList());
    admin.alerts().watch(Alerts.LEASE, () -> gateway.notTakenOver.stream().toList());

    lasting.pinning().start(lease, admin.traffic().requests()::count, resources);
    lasting.listeners().listen(settings);
    Path addressFile = lasting.storage().data().path(DataDirectory.Entry.ADMIN_ADDRESS);
    lease.whenHeld(
        "read what was set through the admin API", resources, held -> admin.overrides().reload());
    lease.whenHeld(
        "write " + addressFile + ", so commands need --admin to find it",
        resources,
        held -> held.add(lasting.listeners().admin().advertiseIn(addressFile)));
    lasting.tls().startOrdering(resources);
    if (role == LocalPeer.Role.SUCCESSOR) {
      resources.add(
          PeriodicTask.paced("gangway-takeover", AFTER_FAILURE, gateway::takeOverPeer)::close);
    }
    resources.add(AlertLog.follow(admin.alerts()));
    resources.add(gateway::drain);
    return gateway;
  }

  public String url() {
    return lasting.listeners().gateway().url();
  }

  public Optional<String> httpsUrl() {
    return lasting.listeners().gateway().httpsUrl();
  }

  public String adminUrl() {
    return lasting.listeners().admin().url();
  }

  public Optional<String> rpcUrl() {
    return lasting.listeners().rpcUrl();
  }

  public List<String> p2pAddresses() {
    return generations.current().peer().addresses();
  }

  /**
   * Runs a task once no other server has the data directory, unless {@code resources} is closed
   * first.
   */
  public void whenAlone(Closer resources, Runnable task) {
    lasting.storage().lease().whenHeld("finish its start", resources, held -> task.run());
  }

  /** Returns how many requests have been answered. */
  long requests() {
    return lasting.admin().traffic().requests().count();
  }

  long inFlight() {
    return lasting.clients().inFlight();
  }

  /**
   * Reads the settings again, and applies those that need no other socket. If it throws, no setting
   * has changed. Either way the lists and the operator's certificate are read again, and the access
   * log is opened again.
   */
  public synchronized SettingsChange reload() throws IOException, ConfigException {
    if (stopping) {
      throw new IOException("the server is stopping");
    }
    lasting.listeners().gateway().reopenLog();
    Generation running = generations.current();
    try {
      Settings wanted = running.settings().reload();
      SettingConflicts.check(wanted);
      SettingsChange change = SettingsChange.between(running.settings(), wanted);
      SettingConflicts.check(change.effective());
      if (!change.applied().isEmpty()) {
        generations.add(
            Generation.prepare(
                change.effective(), lasting, Optional.of(running), Optional.empty()));
      }
      unapplied =
          Optional.of(String.join(", ", change.deferred()))
              .filter(keys -> !keys.isEmpty())
              .map(keys -> "these settings wait for a restart: " + keys);
      return change;
    } catch (IOException | ConfigException | RuntimeException e) {
      unapplied =
          Optional.of(
              "the settings cannot be used, so the next start will fail: "
                  + ErrorMessages.describe(e));
      throw e;
    } finally {
      lasting.tls().own().ifPresent(ReloadingCertificate::reload);
      if (generations.current().equals(running)) {
        lasting.lists().reload();
      }
    }
  }

  /**
   * Once the server that this one replaces has gone, takes over its peer ID and its ports for
   * peers. Returns when to look again.
   */
  private synchronized Duration takeOverPeer() {
    Generation running = generations.current();
    if (stopping
        || running.peer().role() != LocalPeer.Role.SUCCESSOR
        || !lasting.storage().lease().isHeld()) {
      return TRY_EVERY;
    }
    try {
      generations.add(
          Generation.prepare(
              running.settings(),
              lasting,
              Optional.of(running),
              Optional.of(LocalPeer.Role.OWNER)));
      notTakenOver = Optional.empty();
      p2pAddresses().forEach(address -> LOG.info("peers can connect to {}", address));
    } catch (IOException e) {
      notTakenOver =
          Optional.of(
              "this server cannot take over as a peer, so it renews and announces nothing: "
                  + e.getMessage());
    }
    return AFTER_FAILURE;
  }

  private void drain() throws IOException {
    synchronized (this) {
      stopping = true;
    }
    Settings settings = generations.current().settings();
    // A successor may share the admin port, and a load balancer must not take it for the one that
    // stops.
    if (!settings.get(OperationSchema.REUSE_PORT)) {
      lasting.admin().alerts().stopping();
    }
    lasting.listeners().drain(settings.get(OperationSchema.STOP_TIMEOUT));
  }
}
