package dev.gangway.app;

import dev.gangway.config.PublishSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.MemoryCache;
import dev.gangway.peers.PeerBook;
import dev.gangway.peers.PeerFile;
import dev.gangway.pins.PinQueue;
import dev.gangway.pins.PinSpace;
import dev.gangway.pins.Pinner;
import dev.gangway.policy.Policy;
import dev.gangway.publish.Replicas;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.util.Optional;
import org.slf4j.LoggerFactory;

/** Builds the parts with which a command fetches pins itself. */
public final class CommandPins {
  private CommandPins() {}

  /** The network is opened, and the lists are read, only at the first attempt. */
  public static Pinner open(
      Settings settings, PinQueue queue, BlockStore store, Replicas replicas, Closer resources)
      throws IOException {
    DataDirectory data = DataDirectory.of(settings);
    PeerBook peers = Storage.newPeerBook(settings);
    PeerFile.read(data.path(DataDirectory.Entry.PEERS), peers);
    Policy policy = new Policy();
    BlockCache cache = new MemoryCache(store);
    PinFetcher sources =
        resources.add(
            new PinFetcher(
                own -> {
                  Network network =
                      Network.open(settings, peers, !settings.get(Schema.OFFLINE), own);
                  own.add(PartSettings.lists(settings, network.web()).readOnce(policy))
                      .alerts()
                      .forEach(LoggerFactory.getLogger(CommandPins.class)::warn);
                  network.addP2pSources(settings);
                  return network;
                },
                (network, own) ->
                    Retrieval.open(
                        settings,
                        cache,
                        store.records(),
                        network,
                        Optional.empty(),
                        Retrieval.NameHooks.NONE,
                        policy,
                        Optional.empty(),
                        own),
                replicas));
    PinSpace space = new PinSpace(data.root().toFile());
    space.setLimit(settings.find(PublishSchema.PIN_SPACE).orElse(0L));
    return resources.add(new Pinner(queue, space, sources, data.path(DataDirectory.Entry.PINNING)));
  }
}
