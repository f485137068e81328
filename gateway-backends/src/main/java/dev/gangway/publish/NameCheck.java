package dev.gangway.publish;

import dev.gangway.block.Block;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.failure.GatewayException;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Finds the published names that have stopped working, or will unless the operator acts. It checks
 * again when something has changed, or after a minute. It is safe for many threads.
 */
public final class NameCheck {
  private static final int MAX_WARNINGS = 20;

  /**
   * Names are also checked at this interval, because a name can expire, and a file can be damaged,
   * without any change that we are told of.
   */
  private static final Duration LOOK_EVERY = Duration.ofMinutes(1);

  /** Looking at this many names takes a few milliseconds. */
  private static final int FEW_NAMES = 50;

  private final OwnNames names;
  private final BlockStore store;
  private final InstantSource clock;
  private List<Object> seen = List.of();
  private Instant lookAt = Instant.MIN;
  private volatile List<String> warnings = List.of();
  private volatile int nameCount;
  private Optional<Instant> firstExpiry = Optional.empty();

  public NameCheck(OwnNames names, BlockStore store, InstantSource clock) {
    this.names = names;
    this.store = store;
    this.clock = clock;
  }

  /** Returns what is wrong, each with what to do about it. */
  public synchronized List<String> warnings() throws IOException {
    // A new import can end a warning but not cause one, so the store's revision is watched only
    // while there are warnings.
    List<Object> now =
        List.of(names.stamp(), store.generation(), warnings.isEmpty() ? 0 : store.revision());
    if (!now.equals(seen) || !clock.instant().isBefore(lookAt)) {
      look();
      seen = now;
    }
    return warnings;
  }

  /**
   * As {@link #warnings}, but if there are many names it returns the last result without checking
   * again.
   */
  public List<String> recentWarnings() throws IOException {
    return nameCount > FEW_NAMES ? warnings : warnings();
  }

  /** Returns when the first of the names will expire unless a server renews it. */
  public synchronized Optional<Instant> firstExpiry() throws IOException {
    var unused = warnings();
    return firstExpiry;
  }

  private void look() throws IOException {
    List<String> found = new ArrayList<>();
    firstExpiry = Optional.empty();
    lookAt = clock.instant().plus(LOOK_EVERY);
    List<IpnsName.Key> all = names.names();
    nameCount = all.size();
    for (IpnsName.Key name : all) {
      try {
        Optional<IpnsRecord> record = store.records().find(name);
        if (record.isPresent()) {
          check(record.get(), found);
        }
      } catch (IOException | GatewayException e) {
        found.add("/ipns/" + name + " is not renewed: " + e.getMessage());
      }
    }
    warnings =
        Stream.concat(
                found.stream().limit(MAX_WARNINGS),
                found.size() > MAX_WARNINGS
                    ? Stream.of(
                        "there are " + (found.size() - MAX_WARNINGS) + " more warnings about names")
                    : Stream.empty())
            .toList();
  }

  private void check(IpnsRecord record, List<String> found) throws IOException {
    String label = names.labelOf(record.name()).orElse("");
    String remove = "run \"gangway remove /ipns/" + record.name() + "\"";
    Instant expiry = record.expiry();
    if (names.owned(record.name()).isEmpty()) {
      found.add(
          "the key "
              + label
              + " has been removed, so /ipns/"
              + record.name()
              + " is not renewed, and ends at "
              + expiry.truncatedTo(ChronoUnit.SECONDS)
              + "; import the key and publish again, or "
              + remove);
    } else if (firstExpiry.filter(first -> first.isBefore(expiry)).isEmpty()) {
      firstExpiry = Optional.of(expiry);
    }
    Optional<ImmutablePath> content = record.value().immutable();
    if (content.isPresent()) {
      lack(record.name(), content.get())
          .ifPresent(
              lack ->
                  found.add(
                      "the name of the key "
                          + label
                          + " points to "
                          + content.get().root()
                          + ", which is "
                          + lack
                          + "; publish again, or "
                          + remove));
    }
  }

  /**
   * Describes how a name's content is missing from the store, if it is. The DAG is walked only if
   * the name's own holder is known to be incomplete.
   */
  private Optional<String> lack(IpnsName.Key name, ImmutablePath content) throws IOException {
    if (!Block.isInline(content.root()) && !store.contains(content.root())) {
      return Optional.of("not stored here");
    }
    List<Holder> holders = store.holders().of(content.root());
    List<Holder.Version> versions =
        holders.stream()
            .flatMap(each -> each.terms().version().stream())
            .filter(version -> version.key().equals(name))
            .toList();
    if (versions.isEmpty()
        || versions.stream().anyMatch(Holder.Version::whole)
        || Pin.among(holders).stream().anyMatch(Pin::recursive)) {
      return Optional.empty();
    }
    try {
      DagBlocks.walk(new BlocksBackend(store), content, true, block -> {});
      return Optional.empty();
    } catch (GatewayException e) {
      return Optional.of("stored only in part");
    }
  }
}
