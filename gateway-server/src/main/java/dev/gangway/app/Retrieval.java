package dev.gangway.app;

import dev.gangway.backend.Backend;
import dev.gangway.config.LimitSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.config.SourceSchema;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.fetch.Fetcher;
import dev.gangway.limits.WaitingRoom;
import dev.gangway.names.NameResolver;
import dev.gangway.names.RecordSource;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.pins.FollowedNames;
import dev.gangway.policy.Policy;
import dev.gangway.store.BlockStore;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/** The backend, and the parts that it finds content with. */
record Retrieval(
    BlocksBackend backend,
    BlockCache cache,
    Fetcher fetcher,
    NameResolver names,
    Policy policy,
    WaitingRoom room) {
  /**
   * The hooks by which publishing takes part in resolving names.
   *
   * @param used is told of each name that is resolved, even if the answer is cached
   * @param held gives the value of a name that needs no look-up
   */
  record NameHooks(
      UnaryOperator<RecordSource> records,
      Consumer<IpnsName> used,
      Function<IpnsName, Optional<ContentPath>> held) {
    static final NameHooks NONE = new NameHooks(UnaryOperator.identity(), name -> {});

    NameHooks(UnaryOperator<RecordSource> records, Consumer<IpnsName> used) {
      this(records, used, name -> Optional.empty());
    }

    /** Returns hooks under which a followed name leads to the version that is held whole. */
    NameHooks following(FollowedNames followed) {
      return new NameHooks(
          others -> followed.before(records.apply(others)), used, followed::linkOf);
    }
  }

  /** Returns what a client with no token may read: the store, and the names that lead into it. */
  Backend stored(BlockStore store) {
    return backend.over(
        policy.withNoToken(store), names.withNoToken(store.records(), policy::requireName));
  }

  /**
   * Builds the backend. If {@code only} is given, the backend serves only the blocks of that
   * source, and those that are published in a shared store. It shares the memory for parsed nodes
   * with {@code earlier}.
   */
  static Retrieval open(
      Settings settings,
      BlockCache cache,
      RecordSource stored,
      Network network,
      Optional<BlockSource> only,
      NameHooks hooks,
      Policy policy,
      Optional<Retrieval> earlier,
      Closer resources) {
    WaitingRoom room =
        new WaitingRoom(
            settings
                .find(LimitSchema.MAX_WAITING)
                .orElse((settings.get(Schema.MAX_REQUESTS) + 1) / 2));
    Fetcher fetcher =
        resources.add(
            new Fetcher(
                cache,
                network.sources(),
                settings.get(SourceSchema.WORKERS),
                settings.get(Schema.STALL_TIMEOUT),
                room));
    NameResolver.Builder resolver =
        PartSettings.names(settings)
            .records(hooks.records().apply(fetcher.records(stored)))
            .guard(
                name -> {
                  policy.requireName(name);
                  hooks.used().accept(name);
                })
            .heldNames(hooks.held())
            .waitingRoom(room);
    network.dns().ifPresent(resolver::dns);
    NameResolver names = resolver.build();
    BlockSource blocks =
        only.isPresent()
            ? policy.only(Storage.servesOnlyPublished(settings) ? fetcher.byBlocks() : only.get())
            : policy.filter(
                settings.get(SourceSchema.UPSTREAM_MODE).equals("car")
                    ? fetcher.byCars()
                    : fetcher.byBlocks());
    return new Retrieval(
        earlier
            .map(other -> other.backend.over(blocks, names))
            .orElseGet(() -> new BlocksBackend(blocks, names)),
        cache,
        fetcher,
        names,
        policy,
        room);
  }
}
