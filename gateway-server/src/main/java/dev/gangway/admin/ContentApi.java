package dev.gangway.admin;

import dev.gangway.dag.BlockCache;
import dev.gangway.dag.Purge;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.names.NameResolver;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.policy.Blocklist;
import dev.gangway.policy.ListWatcher;
import dev.gangway.policy.Takedown;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Meter;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The calls about what is served and stored. Each returns what is sent as JSON. */
public final class ContentApi {
  /** How long it may take until the downloads of denied content have been cut. */
  private static final Duration CUT_WITHIN = Duration.ofSeconds(1);

  private static final Logger LOG = LoggerFactory.getLogger(ContentApi.class);

  private final Blocklist blocklist;
  private final ListWatcher lists;
  private final NameResolver names;
  private final BlockCache cache;
  private final BlockStore store;
  private final ErasureApi eraser;
  private final LongSupplier inFlight;
  private final Runnable purged;

  /** {@code purged} is run after blocks or names have been dropped. */
  public ContentApi(
      Blocklist blocklist,
      ListWatcher lists,
      NameResolver names,
      BlockCache cache,
      BlockStore store,
      ErasureApi eraser,
      LongSupplier inFlight,
      Runnable purged) {
    this.purged = purged;
    this.eraser = eraser;
    this.inFlight = inFlight;
    this.blocklist = blocklist;
    this.lists = lists;
    this.names = names;
    this.cache = cache;
    this.store = store;
  }

  Object blocklist(ApiArguments arguments) throws IOException {
    List<Takedown> all = blocklist.takedowns();
    return Json.fields(
        "rules",
        all.stream().map(Takedown::rule).distinct().toList(),
        "takedowns",
        all.stream()
            .skip(Math.max(0, all.size() - arguments.limit()))
            .map(
                each ->
                    Json.fields(
                        "rule",
                        each.rule(),
                        "time",
                        each.time(),
                        "author",
                        each.author(),
                        "reason",
                        each.reason()))
            .toList());
  }

  /**
   * Adds a {@code rule} as it is written, or the rules for an {@code address} as a person has
   * pasted it.
   */
  Object block(ApiArguments arguments) throws IOException {
    if (arguments.find("address").isPresent() && arguments.find("rule").isPresent()) {
      throw new IllegalArgumentException("give \"rule\" or \"address\", not both");
    }
    List<String> notes = new ArrayList<>();
    List<String> rules =
        arguments
            .find("address")
            .map(address -> Blocklist.rulesFor(address, notes::add))
            .orElseGet(() -> List.of(arguments.get("rule")));
    for (String rule : rules) {
      blocklist.add(
          Takedown.now(
              rule,
              arguments.find("author").or(() -> Optional.of("the admin API")),
              arguments.find("reason")));
      LOG.info("{} has been taken down through the admin address", Utf8.printable(rule));
    }
    lists.refresh();
    return Json.fields("rules", rules, "notes", notes);
  }

  Object erase(ApiArguments arguments) throws IOException {
    String rule = arguments.get("rule");
    try {
      // A download that has not been cut yet could put blocks back in the cache.
      Thread.sleep(inFlight.getAsLong() > 0 ? CUT_WITHIN.toMillis() : 0);
      ErasureApi.Erased erased = eraser.erase(rule);
      LOG.info("{} cached blocks of {} have been erased", erased.blocks(), Utf8.printable(rule));
      return Json.fields("blocks", erased.blocks(), "notes", erased.notes());
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the erasure");
    } finally {
      purged.run();
    }
  }

  Object unblock(ApiArguments arguments) throws IOException {
    boolean removed = blocklist.remove(arguments.get("rule"));
    lists.refresh();
    return ApiException.unless(removed, "the blocklist has no such rule");
  }

  /**
   * Drops the cached blocks at and below a path. For an {@code /ipns} path it also drops the cached
   * name, even if the name does not resolve.
   */
  Object purge(ApiArguments arguments) throws IOException {
    ContentPath path = ContentPath.parseLenient(arguments.get("path"));
    Optional<IpnsName> name =
        path.immutable().isPresent() ? Optional.empty() : Optional.of(IpnsName.parse(path.root()));
    try {
      ImmutablePath content =
          name.isEmpty()
              ? path.immutable().orElseThrow()
              : names.resolveName(name.get()).path().join(String.join("/", path.segments()));
      return Map.of("blocks", Purge.below(content, cache));
    } catch (GatewayException notCached) {
      return Json.fields("blocks", 0, "note", notCached.getMessage());
    } finally {
      name.ifPresent(names::forget);
      purged.run();
    }
  }

  Object collectGarbage(ApiArguments unused) throws IOException {
    BlockStore.Collected collected = store.collectGarbage(Meter.NONE);
    return Json.fields(
        "bytesFreed", collected.bytesFreed(), "damagedPacks", collected.damagedPacks());
  }
}
