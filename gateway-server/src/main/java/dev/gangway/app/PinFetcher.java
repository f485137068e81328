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
 * The backend from which pins are fetched. Under {@code only-imported} visitors have no sources, so
 * pins get their own, which are opened by the first pin. Those keep fetched blocks out of the
 * cache, where a visitor might reach them. It is safe for many threads.
 */
final class PinFetcher implements Closeable {
  private final Settings settings;
  private final Storage storage;
  private final Retrieval served;
  private final Retrieval.NameHooks hooks;
  private final Closer resources = new Closer();
  private @Nullable Backend backend;

  PinFetcher(Settings settings, Storage storage, Retrieval served, Retrieval.NameHooks hooks) {
    this.settings = settings;
    this.storage = storage;
    this.served = served;
    this.hooks = hooks;
  }

  synchronized Backend backend() {
    if (backend == null) {
      backend =
          settings.get(PolicySchema.ONLY_IMPORTED) && !settings.get(Schema.OFFLINE)
              ? open()
              : served.backend();
    }
    return backend;
  }

  @Override
  public synchronized void close() throws IOException {
    resources.close();
  }

  private Backend open() {
    Network network = Network.open(settings, storage.peers(), true, false, resources);
    network.addP2pSources(settings);
    return Retrieval.open(
            settings,
            new MemoryCache(storage.store()),
            storage.store().records(),
            network,
            Optional.empty(),
            hooks,
            served.policy(),
            resources)
        .backend();
  }
}
