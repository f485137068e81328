package dev.gangway.admin;

import dev.gangway.dag.BlockCache;
import dev.gangway.dag.Purge;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Json;
import dev.gangway.names.NameResolver;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.policy.Blocklist;
import dev.gangway.policy.ListWatcher;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Meter;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/** The calls about what is served and stored. Each returns what is sent as JSON. */
public final class ContentApi {
  private final Blocklist blocklist;
  private final ListWatcher lists;
  private final NameResolver names;
  private final BlockCache cache;
  private final BlockStore store;
  private final AtomicLong purges = new AtomicLong();

  public ContentApi(
      Blocklist blocklist,
      ListWatcher lists,
      NameResolver names,
      BlockCache cache,
      BlockStore store) {
    this.blocklist = blocklist;
    this.lists = lists;
    this.names = names;
    this.cache = cache;
    this.store = store;
  }

  /** Returns how many purges have been made. */
  public long purges() {
    return purges.get();
  }

  Object blocklist(ApiArguments unused) throws IOException {
    return Map.of("rules", blocklist.rules());
  }

  Object block(ApiArguments arguments) throws IOException {
    blocklist.add(arguments.get("rule"));
    lists.refresh();
    return Map.of();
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
      purges.incrementAndGet();
    }
  }

  Object collectGarbage(ApiArguments unused) throws IOException {
    BlockStore.Collected collected = store.collectGarbage(Meter.NONE);
    return Json.fields(
        "bytesFreed", collected.bytesFreed(), "damagedPacks", collected.damagedPacks());
  }
}
