package dev.gangway.app;

import dev.gangway.backend.BlockStream;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.publish.Keys;
import dev.gangway.publish.Publications;
import dev.gangway.publish.Replicas;
import dev.gangway.rpc.RpcServer;
import dev.gangway.shared.SharedStore;
import dev.gangway.store.Holder;
import java.io.IOException;

/** Gathers the parts that the RPC API works on. */
final class Rpc {
  private Rpc() {}

  static RpcServer.Parts parts(
      Storage storage, LocalPeer peer, LocalPeer.Context context, Closer resources) {
    Settings settings = context.settings();
    Network network = context.network();
    Retrieval content = context.content();
    Publishing publishing = peer.publishing();
    return new RpcServer.Parts(
        storage.store(),
        storage.data().path(DataDirectory.Entry.STAGING),
        new Keys(storage.data().root()),
        publishing.names(),
        new Publications(
            storage.store(),
            publishing.names(),
            context.shared().map(Rpc::replicasIn).orElse(Replicas.NONE),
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
            peer.role() == LocalPeer.Role.OWNER));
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
