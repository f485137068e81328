package dev.gangway.policy;

import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.PeriodicTask;
import dev.gangway.policy.internal.Denial;
import dev.gangway.policy.internal.ListFiles;
import dev.gangway.policy.internal.ListMirror;
import dev.gangway.web.Web;
import java.io.Closeable;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps a {@link Policy} in step with its lists, which it looks at twice a second. */
public final class ListWatcher implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(ListWatcher.class);
  private static final Duration LOOK_EVERY = Duration.ofMillis(500);

  /** The lists that a builder has named. */
  private record Lists(
      ListFiles denylists,
      ListFiles allowlists,
      boolean restricted,
      List<ListMirror> mirrors,
      Optional<Duration> pollEvery) {}

  private final Policy policy;
  private volatile Lists lists;
  private final List<PeriodicTask> tasks = new CopyOnWriteArrayList<>();
  private final Lock refreshing = new ReentrantLock();
  private List<String> reported = List.of();

  private ListWatcher(Lists lists, Policy policy) {
    this.policy = policy;
    this.lists = lists;
  }

  public static Builder builder() {
    return new Builder();
  }

  /** Applies any edits to the lists now, without waiting for the next check. */
  public void refresh() {
    refreshing.lock();
    try {
      boolean changed = lists.denylists().refresh();
      lists.allowlists().refresh();
      apply(changed);
      if (changed && lists.denylists().hasDroppedLargeList()) {
        System.gc(); // Java unmaps the dropped list's table only in a collection.
      }
    } finally {
      refreshing.unlock();
    }
  }

  /**
   * Reads other lists as {@link Builder#start} does, and changes nothing yet. Running the result
   * puts them in the place of the present ones, with no moment in which none apply.
   */
  public Runnable prepare(Builder other) throws IOException {
    Lists next = other.read();
    return () -> follow(next);
  }

  /** Reads every list again now, and has those at URLs fetched again within seconds. */
  public void reload() {
    refreshing.lock();
    try {
      lists.denylists().reset();
      lists.allowlists().reset();
      refresh();
    } finally {
      refreshing.unlock();
    }
    lists.mirrors().forEach(ListMirror::reset);
  }

  /** Returns a warning for each line or file that is skipped, or is not read as it is written. */
  public List<String> warnings() {
    return Stream.concat(
            lists.denylists().warnings().stream(), lists.allowlists().warnings().stream())
        .toList();
  }

  /**
   * Names the rule that has caused a refusal, with its list and line, if a denylist has caused it.
   */
  public Optional<String> ruleBehind(GatewayException refusal) throws IOException {
    refreshing.lock();
    try {
      return refusal.getCause() instanceof Denial denial
          ? lists.denylists().lineOf(denial).map(this::describe)
          : Optional.empty();
    } finally {
      refreshing.unlock();
    }
  }

  /** Returns why lists are stale or missing. */
  public List<String> alerts() {
    return Stream.of(
            lists.denylists().failures().stream().map(why -> "the denylist " + why),
            lists.allowlists().failures().stream().map(why -> "the allowlist " + why),
            lists.mirrors().stream().flatMap(mirror -> mirror.failure().stream()))
        .flatMap(each -> each)
        .toList();
  }

  @Override
  public void close() {
    tasks.forEach(PeriodicTask::cancel);
  }

  private String describe(ListFiles.RuleLine line) {
    String list =
        lists.mirrors().stream()
            .filter(mirror -> mirror.copy().equals(line.file()))
            .map(ListMirror::toString)
            .findFirst()
            .orElse(line.file().toString());
    return "line " + line.number() + " of " + list + ": " + Takedown.parse(line.text()).describe();
  }

  private void follow(Lists next) {
    refreshing.lock();
    try {
      close();
      tasks.clear();
      lists = next;
      apply(true);
      tasks.add(PeriodicTask.paced("gangway-lists", LOOK_EVERY, this::look));
      next.pollEvery()
          .ifPresent(
              least ->
                  next.mirrors()
                      .forEach(
                          mirror ->
                              tasks.add(
                                  PeriodicTask.paced(
                                      "gangway-list-download",
                                      least,
                                      () -> {
                                        mirror.poll();
                                        return least;
                                      }))));
    } finally {
      refreshing.unlock();
    }
  }

  private void apply(boolean denialsChanged) {
    if (denialsChanged) {
      policy.deny(lists.denylists().current());
    }
    policy.allowOnly(
        lists.restricted() ? Optional.of(lists.allowlists().current()) : Optional.empty());
  }

  private Duration look() {
    refresh();
    List<String> alerts = alerts();
    alerts.stream()
        .filter(alert -> !reported.contains(alert))
        .forEach(alert -> LOG.warn("{}", Utf8.printable(alert)));
    reported = alerts;
    return LOOK_EVERY;
  }

  /** Denylists count in the order in which they are added, and a later one wins. */
  public static final class Builder {
    private final List<ListFiles.ListPath> denied = new ArrayList<>();
    private final List<ListFiles.ListPath> allowed = new ArrayList<>();
    private final List<ListMirror> mirrors = new ArrayList<>();
    private Optional<Duration> pollEvery = Optional.of(Duration.ofSeconds(3));

    private Builder() {}

    /** Adds a file, or a folder of {@code *.deny} files, that must exist at the start. */
    public Builder deny(Path place) {
      denied.add(new ListFiles.ListPath(place, true));
      return this;
    }

    public Builder denyIfPresent(Path place) {
      denied.add(new ListFiles.ListPath(place, false));
      return this;
    }

    /** Adds a list at a URL, whose last good copy is kept in {@code folder}. */
    public Builder deny(URI url, Web web, Path folder) {
      ListMirror mirror = new ListMirror(web, url, folder, InstantSource.system());
      mirrors.add(mirror);
      return denyIfPresent(mirror.copy());
    }

    /** Adds an allowlist. Once there is one, only content that an allowlist names is served. */
    public Builder allow(Path file) {
      allowed.add(new ListFiles.ListPath(file, true));
      return this;
    }

    /**
     * Sets how often lists at URLs are polled, unless their servers ask for longer. Empty means
     * never. Default 3 seconds.
     */
    public Builder pollEvery(Optional<Duration> interval) {
      this.pollEvery = interval;
      return this;
    }

    /**
     * Gives the policy the lists as they are on the disk, and fetches none. What cannot be read is
     * among the result's alerts.
     */
    public ListWatcher readOnce(Policy policy) {
      ListWatcher watcher = new ListWatcher(unread(), policy);
      mirrors.stream()
          .filter(mirror -> !Files.exists(mirror.copy()))
          .forEach(mirror -> mirror.fail("no server has done so yet"));
      watcher.refresh();
      return watcher;
    }

    /**
     * Gives the policy the lists and starts watching them. A URL with no local copy is fetched
     * first; if that fails, it is reported among the alerts. A list on the disk that cannot be read
     * is thrown as a failure.
     */
    public ListWatcher start(Policy policy) throws IOException {
      Lists lists = read();
      ListWatcher watcher = new ListWatcher(lists, policy);
      watcher.follow(lists);
      return watcher;
    }

    private Lists unread() {
      return new Lists(
          new ListFiles(denied, false),
          new ListFiles(allowed, true),
          !allowed.isEmpty(),
          List.copyOf(mirrors),
          pollEvery);
    }

    private Lists read() throws IOException {
      for (ListMirror mirror : mirrors) {
        if (pollEvery.isEmpty()) {
          mirror.fail("the gateway is offline");
        } else if (!Files.exists(mirror.copy())) {
          mirror.poll();
        }
      }
      Lists lists = unread();
      for (ListFiles files : List.of(lists.denylists(), lists.allowlists())) {
        files.refresh();
        if (!files.failures().isEmpty()) {
          throw new IOException(files.failures().get(0));
        }
      }
      return lists;
    }
  }
}
