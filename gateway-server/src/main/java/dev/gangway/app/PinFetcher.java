package dev.gangway.app;

import dev.gangway.backend.Backend;
import dev.gangway.config.PolicySchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.dag.MemoryCache;
import java.io.Closeable;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Provides the backend through which the RPC API fetches pins. Fetched blocks stay out of the disk
 * cache, since they go to the store. Under {@code only-imported} the gateway's own backend has no
 * sources, so the first pin opens separate ones. It is safe for many threads.
 */
final class PinFetcher implements Closeable {
  private final Settings settings;
  private final Storage storage;
  private final Network network;
  private final Retrieval served;
  private final Retrieval.NameHooks hooks;
  private final Closer resources = new Closer();
  private @Nullable Backend backend;

  PinFetcher(
      Settings settings,
      Storage storage,
      Network network,
      Retrieval served,
      Retrieval.NameHooks hooks) {
    this.settings = settings;
    this.storage = storage;
    this.network = network;
    this.served = served;
    this.hooks = hooks;
  }

  synchronized Backend backend() {
    if (backend == null) {
      backend =
          settings.get(Schema.OFFLINE)
              ? served.backend()
              : open(settings.get(PolicySchema.ONLY_IMPORTED));
    }
    return backend;
  }

  @Override
  public synchronized void close() throws IOException {
    resources.close();
  }

  private Backend open(boolean ownSources) {
    Network sources =
        ownSources ? Network.open(settings, storage.peers(), true, resources) : network;
    if (ownSources) {
      sources.addP2pSources(settings);
    }
    return Retrieval.open(
            settings,
            new MemoryCache(storage.cache()),
            storage.store().records(),
            sources,
            Optional.empty(),
            hooks,
            served.policy(),
            Optional.of(served),
            resources)
        .backend();
  }
}
