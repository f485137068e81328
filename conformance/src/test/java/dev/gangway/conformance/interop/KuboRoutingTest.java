package dev.gangway.conformance.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.app.Closer;
import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.Ports;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.PeerBook;
import dev.gangway.remote.HttpSources;
import dev.gangway.remote.PeerRecord;
import dev.gangway.remote.RoutingClient;
import dev.gangway.web.Endpoint;
import dev.gangway.web.Web;
import dev.gangway.web.WebSettings;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("interop")
class KuboRoutingTest {
  @TempDir Path temp;

  @Test
  void kubosRoutingApiGivesProvidersPeersAndRecords() throws Exception {
    try (Closer resources = new Closer()) {
      String http = "/ip4/127.0.0.1/tcp/" + Ports.free();
      Kubo holder =
          new Kubo(temp.resolve("holder"))
              .set("Routing.Type", "\"dhtserver\"")
              .set("Addresses.Gateway", '"' + http + '"')
              .set("Addresses.AppendAnnounce", "[\"" + http + "/http\"]");
      Kubo router =
          new Kubo(temp.resolve("router"))
              .set("Routing.Type", "\"dhtserver\"")
              .set("Gateway.ExposeRoutingAPI", "true");
      Cid cid = Cid.parse(holder.command("add", "-Q").input("found".getBytes(UTF_8)).run().ok());
      resources.add(holder.serveOnline()::close);
      Daemon api = router.serveOnline();
      resources.add(api::close);
      holder.run("swarm", "connect", router.address()).ok();
      Await.until("the DHT has formed", () -> holder.run("name", "publish", cid).status() == 0);

      PeerBook peers = new PeerBook();
      RoutingClient client =
          new HttpSources(
                  resources.add(new Web(WebSettings.builder().build(), peers.bans())),
                  peers,
                  HttpSources.Limits.DEFAULTS)
              .router(Endpoint.parse(api.url()));
      Await.until(
          "the provider is known",
          () ->
              holder.run("routing", "provide", cid).status() == 0
                  && !client.providerRecords(cid).isEmpty());
      IpnsName.Key key = (IpnsName.Key) IpnsName.parse(holder.id());
      assertThat(client.providerRecords(cid)).extracting(PeerRecord::id).contains(holder.id());
      assertThat(client.providerRecords(Dags.absent("nowhere"))).isEmpty();
      assertThat(client.peerRecords(key).get(0).addresses()).contains(http + "/http");
      assertThat(client.record(key).value().root()).isEqualTo(cid.toString());

      try (Daemon gateway =
          new Gangway(temp.resolve("gangway")).launchFetching("--router", api.url())) {
        gateway.client().get("/ipns/" + key).expect(200).expectBody("found");
      }
    }
  }
}
