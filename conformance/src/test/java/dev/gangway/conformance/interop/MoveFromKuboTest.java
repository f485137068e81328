package dev.gangway.conformance.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.SocketServer;
import dev.gangway.internal.thread.DaemonThreads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import org.apache.commons.io.IOUtils;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("interop")
class MoveFromKuboTest {
  @TempDir Path temp;

  @Test
  void pinsTheirNamesAndMfsAreMovedAndAnInterruptedMoveGoesOn() throws Exception {
    Kubo kubo = new Kubo(temp.resolve("kubo"));
    byte[] content = Dags.random(1, 3 << 20);
    String large = kubo.command("add", "-Q", "--pin-name", "holiday é").input(content).run().ok();
    String plain =
        kubo.command("add", "-Q", "--cid-version=1").input("plain".getBytes(UTF_8)).run().ok();
    String direct =
        kubo.command("dag", "put")
            .input(("{\"a\":{\"/\":\"" + Dags.absent("a") + "\"}}").getBytes(UTF_8))
            .run()
            .ok();
    kubo.run("pin", "add", "--recursive=false", direct).ok();
    kubo.command("files", "write", "--create", "/note.txt")
        .input("note".getBytes(UTF_8))
        .run()
        .ok();
    // A folder whose one file Kubo does not hold.
    Dags dags = new Dags();
    Cid lazy = dags.directory(Map.of("absent", Dags.absent("b")));
    kubo.command("dag", "import", "--pin-roots=false").input(dags.carOf(List.of(lazy))).run().ok();
    kubo.run("files", "cp", "/ipfs/" + lazy, "/a-lazy-folder").ok();
    String mfs = kubo.run("files", "stat", "--hash", "/").ok();

    Gangway gangway = new Gangway(temp.resolve("gangway"));
    try (Daemon daemon = kubo.serve()) {
      String api = Files.readString(temp.resolve("kubo/api")).strip();
      int port = Integer.parseInt(api.replaceFirst(".*/", ""));
      try (SocketServer cutting = new SocketServer(socket -> relayUpTo(1 << 20, socket, port))) {
        Command.Result first = gangway.run("import", "--from-kubo", "127.0.0.1:" + cutting.port());
        assertThat(first.status()).isEqualTo(1);
        assertThat(first.err()).contains(large, "1 root could not be copied");
      }
      Command.Result second = gangway.run("import", "--from-kubo", api);
      assertThat(second.ok().lines()).containsExactlyInAnyOrder(large, plain, direct, mfs);
      assertThat(second.err()).contains("already stored", "Kubo does not hold");
      assertThat(gangway.run("import", "--from-kubo", api, "--require-complete").status())
          .isEqualTo(1);
      assertThat(gangway.run("import", "--from-kubo", daemon.url()).err())
          .contains("is not Kubo's RPC API");
    }
    assertThat(gangway.run("list").ok().lines())
        .hasSize(4)
        .anyMatch(line -> line.startsWith(large) && line.endsWith("holiday é"));
    try (InProcessGateway server = gangway.serve()) {
      server.client().get("/ipfs/" + large).expect(200).expectBody(content);
      server.client().get("/ipfs/" + mfs + "/note.txt").expect(200).expectBody("note");
      server.client().get("/ipfs/" + direct + "?format=raw").expect(200);
    }
  }

  private static void relayUpTo(int limit, Socket client, int port) throws IOException {
    try (Socket kubo = new Socket(InetAddress.getLoopbackAddress(), port)) {
      DaemonThreads.named("relay")
          .newThread(
              new FutureTask<>(() -> client.getInputStream().transferTo(kubo.getOutputStream())))
          .start();
      IOUtils.copyLarge(kubo.getInputStream(), client.getOutputStream(), 0, limit);
    }
  }
}
