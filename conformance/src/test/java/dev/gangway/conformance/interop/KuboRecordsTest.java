package dev.gangway.conformance.interop;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPairGenerator;
import java.util.Base64;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("interop")
class KuboRecordsTest {
  @TempDir Path temp;

  @ParameterizedTest
  @ValueSource(strings = {"ed25519", "rsa", "secp256k1", "ecdsa"})
  void recordsThatKuboSignedAreVerifiedOrderedAndServed(String type) throws Exception {
    Kubo kubo = new Kubo(temp.resolve("kubo"));
    Gangway gangway = new Gangway(temp.resolve("gangway"));
    String name = makeKey(kubo, type);
    Path older = publish(kubo, name, "older", true);
    Path newer = publish(kubo, name, "newer", false);
    try (Daemon server = gangway.launch()) {
      Client client = server.client();
      client.get("/ipns/" + name).expect(502);
      assertThat(gangway.run("import", older).ok()).isEqualTo("/ipns/" + name);
      // The record's TTL is 420 s, and it has been running since the look-up.
      assertThat(client.get("/ipns/" + name).expectBody("older").header("Cache-Control"))
          .matches("public, max-age=(41\\d|420)");
      assertThat(gangway.run("import", newer, older).err()).contains("has a newer record");
      client.get("/ipns/" + name).expectBody("newer");
      client
          .get("/ipns/" + name + "?format=ipns-record")
          .expect(200)
          .expectBody(Files.readAllBytes(newer))
          .expect("Content-Type", "application/vnd.ipfs.ipns-record");
      client.get("/ipns/" + name + "/a?format=ipns-record").expect(400);

      Files.writeString(
          newer, Files.readString(newer, ISO_8859_1).replace("/ipfs/", "/ipld/"), ISO_8859_1);
      Command.Result forged = gangway.run("import", newer);
      assertThat(forged.status()).isEqualTo(1);
      assertThat(forged.err()).contains("signature is wrong");

      assertThat(gangway.run("list").ok()).startsWith("/ipns/" + name);
      gangway.run("remove", "/ipns/" + name).ok();
      client.get("/ipns/" + name).expect(502);
    }
  }

  /** Kubo signs with every kind of key, but does not generate ECDSA ones. */
  private String makeKey(Kubo kubo, String type) throws Exception {
    if (!type.equals("ecdsa")) {
      return kubo.run("key", "gen", "--type", type, "test").ok();
    }
    KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
    generator.initialize(256);
    String pem =
        "-----BEGIN PRIVATE KEY-----\n"
            + Base64.getMimeEncoder()
                .encodeToString(generator.generateKeyPair().getPrivate().getEncoded())
            + "\n-----END PRIVATE KEY-----\n";
    return kubo.run(
            "key",
            "import",
            "--format=pem-pkcs8-cleartext",
            "--allow-any-key-type",
            "test",
            Files.writeString(temp.resolve("key.pem"), pem))
        .ok();
  }

  private Path publish(Kubo kubo, String name, String text, boolean withV1) throws Exception {
    kubo.run(
            "name",
            "publish",
            "--allow-offline",
            "--resolve=false",
            "--key=test",
            "--ttl=7m",
            "--v1compat=" + withV1,
            "/ipfs/" + Dags.inline(text))
        .ok();
    try (Daemon daemon = kubo.serve()) {
      return Files.write(
          temp.resolve(name + "_" + text + ".ipns-record"),
          daemon.client().get("/ipns/" + name + "?format=ipns-record").expect(200).body());
    }
  }
}
