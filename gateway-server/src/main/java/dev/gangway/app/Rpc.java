package dev.gangway.app;

import dev.gangway.config.Schema;
import dev.gangway.publish.Keys;
import dev.gangway.publish.OwnNames;
import dev.gangway.publish.Publications;
import dev.gangway.rpc.RpcServer;
import dev.gangway.sites.Sites;
import dev.gangway.store.Holder;

/** Gathers the parts that the RPC API and the Pinning Service API work on. */
final class Rpc {
  private Rpc() {}

  static RpcServer.Parts parts(
      LastingParts lasting,
      LocalPeer peer,
      LocalPeer.Context context,
      PinFetcher pins,
      Sites sites) {
    Storage storage = lasting.storage();
    Retrieval content = context.content();
    OwnNames names = peer.publishing().names();
    return new RpcServer.Parts(
        storage.store(),
        storage.data().path(DataDirectory.Entry.STAGING),
        new Keys(storage.data().root()),
        names,
        new Publications(storage.store(), names, context.replicas(), Holder.Origin.RPC),
        sites,
        content.backend(),
        pins::backend,
        lasting.pinning().pinner(),
        content.policy(),
        content.names()::forget,
        new RpcServer.Self(
            "gangway/" + Version.NUMBER,
            context.network().p2p(),
            context.settings().get(Schema.OFFLINE),
            peer.role() == LocalPeer.Role.OWNER,
            lasting.listeners().gateway()::url));
  }
}
