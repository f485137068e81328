package dev.gangway.app;

import dev.gangway.backend.BlockStream;
import dev.gangway.config.PublishSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.listener.HttpConnections;
import dev.gangway.publish.Keys;
import dev.gangway.publish.Publications;
import dev.gangway.publish.Replicas;
import dev.gangway.rpc.RpcApi;
import dev.gangway.rpc.RpcServer;
import dev.gangway.shared.SharedStore;
import dev.gangway.store.Holder;
import dev.gangway.token.TokenBook;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Optional;

/** Builds the RPC API from the parts that it works on. */
record Rpc(
    Storage storage,
    Network network,
    Retrieval content,
    Publishing publishing,
    Optional<SharedStore> shared) {
  /** Builds the API, if {@code --rpc} or {@code --api-host} asks for it. */
  Optional<RpcApi> open(
      Settings settings, TokenBook tokens, HttpConnections connections, Closer resources) {
    if (settings.find(PublishSchema.RPC).isEmpty()
        && settings.find(PublishSchema.API_HOST).isEmpty()) {
      return Optional.empty();
    }
    RpcServer.Parts parts =
        new RpcServer.Parts(
            storage.store(),
            storage.data().path(DataDirectory.Entry.STAGING),
            new Keys(storage.data().root()),
            publishing.names(),
            new Publications(
                storage.store(),
                publishing.names(),
                shared.map(Rpc::replicasIn).orElse(Replicas.NONE),
                Holder.Origin.RPC),
            content.backend(),
            resources.add(new PinFetcher(settings, storage, network, content, publishing.hooks()))
                ::backend,
            content.policy(),
            content.names()::forget,
            new RpcServer.Self(
                "gangway/" + Version.NUMBER,
                network.p2p(),
                settings.get(Schema.OFFLINE),
                storage.ownsIdentity()));
    return Optional.of(resources.add(new RpcApi(parts, tokens, connections)));
  }

  /** Starts the RPC listener if {@code --rpc} is set, and returns its URL. */
  static Optional<String> listen(
      Settings settings, RpcApi api, HttpConnections connections, Closer resources)
      throws IOException {
    Optional<InetSocketAddress> address = settings.find(PublishSchema.RPC);
    return address.isEmpty()
        ? Optional.empty()
        : Optional.of(
            resources
                .add(
                    RpcServer.start(
                        address.get(), settings.find(PublishSchema.RPC_TOKEN), connections, api))
                .url());
  }

  private static Replicas replicasIn(SharedStore bucket) {
    return new Replicas() {
      @Override
      public void share(Holder holder, BlockStream blocks) throws IOException {
        bucket.publish(blocks);
      }

      @Override
      public void share(IpnsRecord record) throws IOException {
        bucket.publish(record);
      }
    };
  }
}
