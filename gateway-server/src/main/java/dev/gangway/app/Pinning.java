package dev.gangway.app;

import dev.gangway.admin.Alerts;
import dev.gangway.config.PublishSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.internal.thread.PeriodicTask;
import dev.gangway.pins.FollowedNames;
import dev.gangway.pins.Mirror;
import dev.gangway.pins.PinQueue;
import dev.gangway.pins.PinSpace;
import dev.gangway.pins.PinWorkers;
import dev.gangway.pins.Pinner;
import dev.gangway.pins.RemoteListing;
import dev.gangway.web.Endpoint;
import dev.gangway.web.Trust;
import dev.gangway.web.WebRequest;
import dev.gangway.web.WebResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;

/**
 * A server's part in the queue of pins. Every server adds to the queue and serves the followed
 * names. Only the one with the lease works the queue, and mirrors.
 */
final class Pinning {
  private static final Duration NAMES_EVERY = Duration.ofMillis(250);
  private static final Duration WARNINGS_EVERY = Duration.ofSeconds(2);
  private static final Duration MIRROR_TICK = Duration.ofSeconds(1);

  private final Generations generations;
  private final PinSpace space;
  private final Pinner pinner;
  private final FollowedNames followed;
  private final Mirror mirror;
  private volatile Optional<PinWorkers> workers = Optional.empty();
  private volatile List<String> nameWarnings = List.of();
  private volatile Optional<String> unreadable = Optional.empty();

  // For the mirror's thread.
  private List<Object> mirrored = List.of();
  private long askedAt;

  /** Starts nothing yet. */
  Pinning(Storage storage, Generations generations, Closer resources) {
    DataDirectory data = storage.data();
    PinQueue queue = resources.add(data.pins(storage.store()));
    this.generations = generations;
    this.space = new PinSpace(data.root().toFile());
    this.pinner =
        new Pinner(
            queue,
            space,
            request -> generations.current().pins().open(request),
            data.path(DataDirectory.Entry.PINNING));
    this.followed = new FollowedNames(queue);
    this.mirror = new Mirror(queue, space);
  }

  Pinner pinner() {
    return pinner;
  }

  FollowedNames followed() {
    return followed;
  }

  Mirror mirror() {
    return mirror;
  }

  void adjust(Settings settings) {
    space.setLimit(settings.find(PublishSchema.PIN_SPACE).orElse(0L));
  }

  void raiseAlertsIn(Alerts alerts) {
    alerts.watch(
        Alerts.PINS,
        () -> unreadable.map(List::of).or(() -> workers.map(PinWorkers::alerts)).orElse(List.of()));
    alerts.watch(Alerts.MIRROR, mirror::alerts);
    alerts.watch(Alerts.FOLLOWED_NAME, () -> nameWarnings);
  }

  /**
   * Call it before the server listens, so that no visitor gets a followed name's version that is
   * not held.
   */
  void start(ServerLease lease, LongSupplier requests, Closer resources) {
    refreshNames();
    resources.add(PeriodicTask.every("gangway-followed", NAMES_EVERY, this::refreshNames)::close);
    resources.add(
        PeriodicTask.every("gangway-followed-check", WARNINGS_EVERY, this::checkNames)::close);
    boolean online = !generations.current().settings().get(Schema.OFFLINE);
    lease.whenHeld(
        "work the queue of pins",
        resources,
        held -> {
          workers = Optional.of(held.add(PinWorkers.start(pinner, online, requests)));
          held.add(
              PeriodicTask.paced("gangway-mirror", Mirror.ASK_EVERY, this::mirrorIfDue)::cancel);
        });
    resources.add(pinner);
  }

  private void refreshNames() {
    try {
      followed.refresh(generations.current().content().names()::forget);
      unreadable = Optional.empty();
    } catch (IOException e) {
      unreadable = Optional.of("the queue of pins cannot be read: " + e.getMessage());
    }
  }

  private void checkNames() {
    try {
      nameWarnings = followed.warnings();
    } catch (IOException e) {
      nameWarnings = List.of("the followed names cannot be checked: " + e.getMessage());
    }
  }

  /** Asks at once if the settings name another server or token. */
  private Duration mirrorIfDue() {
    Settings settings = generations.current().settings();
    Optional<Endpoint> url = settings.find(PublishSchema.MIRROR);
    Optional<String> token = settings.find(PublishSchema.MIRROR_TOKEN);
    if (!mirrored.equals(List.of(url, token))
        || System.nanoTime() - askedAt >= Mirror.ASK_EVERY.toNanos()) {
      mirrored = List.of(url, token);
      askedAt = System.nanoTime();
      mirror.run(
          url.map(
              api ->
                  new RemoteListing(
                      api.toString(), (rest, maxBytes) -> get(api, token, rest, maxBytes))));
    }
    return MIRROR_TICK;
  }

  /** The token goes as the endpoint's own login, which no redirect takes to another server. */
  private byte[] get(Endpoint api, Optional<String> token, String rest, int maxBytes)
      throws IOException {
    WebRequest request =
        new WebRequest(
            token.map(api::withBearer).orElse(api),
            Trust.NAMED,
            rest,
            Map.of("Accept", "application/json"),
            true,
            bytes -> {},
            bytes -> {});
    try (WebResponse response = generations.current().network().web().get(request)) {
      if (response.status() == 401 || response.status() == 403) {
        throw new IOException(
            "it answered "
                + response.status()
                + "; --mirror-token must be a token that may list its pins");
      }
      return response.requireOk().readAll(maxBytes);
    }
  }
}
