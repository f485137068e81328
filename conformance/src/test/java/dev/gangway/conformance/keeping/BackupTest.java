package dev.gangway.conformance.keeping;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.app.DataDirectory;
import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class BackupTest {
  private static final Dags DAGS = new Dags();
  private static final Cid REMOTE = DAGS.text("remote");
  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private Gangway gangway;
  private Gangway backup;

  @BeforeEach
  void start() throws Exception {
    gangway = TESTBED.empty();
    backup = new Gangway(TESTBED.folder().resolve("new/backup"));
  }

  private static String add(Gangway store, String text) {
    return store.pipe(Utf8.encode(text), "add", "-").ok();
  }

  private Command.Result backUp() {
    return gangway.run("backup", backup.data());
  }

  /** Uses every feature that leaves a file, and returns the name that it has published. */
  private String useEverything() throws Exception {
    gangway.run("key", "gen", "site").ok();
    String name = gangway.pipe(Utf8.encode("site"), "publish", "-", "--key", "site").ok();
    gangway.run("pin", REMOTE, "--upstream", TESTBED.origin().url(), "--dns", "127.0.0.1:9").ok();
    InProcessGateway dht =
        TESTBED.keep(TESTBED.empty().serve("--p2p-listen", "/ip4/127.0.0.1/tcp/0", "--dht-server"));
    InProcessGateway server =
        TESTBED.keep(
            gangway.fetching(
                "--bootstrap", dht.multiaddr(), "--p2p-listen", "/ip4/127.0.0.1/tcp/0"));
    gangway.run("deny", "/ipns/blocked.example").ok();
    server.admin().send("POST", "/api/bans?kind=client&target=192.0.2.1").expect(200);
    server.admin().send("POST", "/api/limits?upload=1MiB").expect(200);
    DurableFiles.writeSecret(
        Files.createDirectories(gangway.data().resolve("acme/authority")).resolve("account.key"),
        new byte[1]);
    Await.until(
        "it announces",
        () ->
            !server.admin().get("/api/status").json().list("announcements", Json.class).isEmpty());
    return name;
  }

  @Test
  void aBackupBesideAServerServesAllThatTheServerDid() throws Exception {
    String name = useEverything();
    backUp().ok();

    assertThat(backup.data().resolve("cache")).doesNotExist();
    for (String secret :
        List.of("identity.key", "keys/site.key", "overrides.json", "acme/authority/account.key")) {
      assertThat(
              PosixFilePermissions.toString(
                  Files.getPosixFilePermissions(backup.data().resolve(secret))))
          .isEqualTo("rw-------");
    }
    assertThat(backup.run("list", "--long").ok()).isEqualTo(gangway.run("list", "--long").ok());
    assertThat(backup.run("key", "list").ok()).isEqualTo(gangway.run("key", "list").ok());
    InProcessGateway restored = TESTBED.keep(backup.serve());
    restored.client().get(name).expectBody("site");
    restored.client().get("/ipns/blocked.example").expect(410);
    restored.client().get("/ipfs/" + REMOTE, "X-Forwarded-For: 192.0.2.1").expect(403);
    restored.admin().get("/api/limits").expectText("1048576");
    assertThat(backUp().err()).contains("a server or another backup is using");
  }

  @Test
  void everyFileIsInTheListAndTheListIsInTheManual() throws Exception {
    useEverything();
    assertThat(gangway.data().toFile().list())
        .allMatch(name -> name.endsWith(".tmp") || DataDirectory.Entry.named(name).isPresent());

    assertThat(
            Pattern.compile("(?m)^\\| `([^`/]+)/?` \\| (kept|secret|derived|temporary) \\|")
                .matcher(Files.readString(Command.PROJECT.resolve("docs/store.md")))
                .results()
                .map(row -> row.group(1) + " " + row.group(2)))
        .containsExactlyElementsOf(
            Stream.of(DataDirectory.Entry.values())
                .map(entry -> entry.pattern() + " " + entry.kind().name().toLowerCase(Locale.ROOT))
                .toList());
  }

  @Test
  void aLaterRunCopiesWhatIsNewAndDeletesWhatHasGone() throws Exception {
    String kept = add(gangway, "kept");
    String removed = add(gangway, "taken down");
    backUp().ok();
    backup.run("verify").ok();
    assertThat(backUp().ok()).startsWith("Copied 0 files");
    add(gangway, "new");
    assertThat(backUp().ok()).startsWith("Copied 2 files");
    assertThat(backup.run("list").ok().lines()).hasSize(3);

    gangway.run("remove", removed).ok();
    gangway.run("gc").ok();
    backUp().ok();
    assertThat(backup.run("list").ok()).contains(kept).doesNotContain(removed);
    assertThat(Command.shell("grep -rl 'taken down' \"$1\"", backup.data()).run().out()).isEmpty();
    backup.run("verify").ok();
  }

  @Test
  void aNumberThatIsUsedAgainIsCopiedAgain() throws Exception {
    String first = add(gangway, "first");
    backUp().ok();
    gangway.run("remove", first).ok();
    gangway.run("gc").ok();
    Command.shell("rm \"$1\"/index.sqlite*", gangway.data()).run().ok();
    String again = add(gangway, "again");
    backUp().ok();

    assertThat(backup.data().resolve("packs").toFile().list()).containsExactly("1.car");
    TESTBED.keep(backup.serve()).client().get("/ipfs/" + again).expectBody("again");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "rm packs/1.car",
        "rm packs/1.car index.sqlite*",
        "rm imports/1.txt",
        "truncate -s -2 packs/1.car",
        "echo 00 > imports/1.txt",
        "ln -s nowhere acme",
        "mkdir keys; ln -s nowhere keys/a.key"
      })
  void damageToTheStoreNeverReachesItsBackup(String damage) throws Exception {
    String root = add(gangway, "precious");
    backUp().ok();
    Command.shell("cd \"$1\"; " + damage, gangway.data()).run().ok();

    assertThat(backUp().err()).containsAnyOf("the store is damaged", "leads nowhere");
    TESTBED.keep(backup.serve()).client().get("/ipfs/" + root).expectBody("precious");
  }

  @Test
  void whatIsNotAnUnchangedBackupOfThisStoreIsLeftAsItIs() throws Exception {
    assertThat(backUp().err()).contains("there is no store");
    String ours = add(gangway, "ours");
    backUp().ok();
    Gangway other = TESTBED.empty();
    add(other, "theirs");

    assertThat(other.run("backup", backup.data()).err()).contains("a backup of another store");
    assertThat(other.run("backup", gangway.data()).err()).contains("is not a backup");
    assertThat(backup.run("backup", gangway.data()).err()).contains("is not a backup");
    assertThat(gangway.run("backup", gangway.data().resolve("packs/copy")).err())
        .contains("lies in it");
    Gangway copy = new Gangway(TESTBED.folder().resolve("copy"));
    Command.shell("cp -a \"$1\" \"$2\"", backup.data(), copy.data()).run().ok();
    assertThat(copy.run("backup", backup.data()).err()).contains("a backup of another store");
    String later = add(backup, "added after a restore");
    assertThat(backUp().err()).contains("has been changed since");
    assertThat(backup.run("list").ok()).contains(ours, later);
  }

  @ParameterizedTest
  @CsvSource({
    "pin --offline --background bafkqaalb, has been given pins",
    "token create later, has been changed since"
  })
  void aPinOrATokenThatWasAddedToABackupIsNotLost(String command, String refusal) throws Exception {
    add(gangway, "ours");
    for (String cid : List.of("bafkqaalc", "bafkqaald")) {
      gangway.run("pin", "--offline", "--background", cid).ok();
      backUp().ok();
    }
    List<String> words = List.of(command.split(" ", -1));
    backup.run(words.get(0), words.subList(1, words.size())).ok();
    assertThat(backUp().err()).contains(refusal);
  }

  @Test
  void aDamagedQueueInABackupIsReplaced() throws Exception {
    add(gangway, "ours");
    gangway.run("pin", "--offline", "--background", "bafkqaalb").ok();
    backUp().ok();
    Files.write(backup.data().resolve("pins.sqlite"), Dags.random(1, 10_000));
    backUp().ok();
    assertThat(backup.run("pins", "--json").ok()).contains("bafkqaalb");
  }

  @Test
  void aNewStoreInTheOldOnesPlaceLeavesTheBackupAlone() throws Exception {
    add(gangway, "old");
    backUp().ok();
    Command.shell("rm -r \"$1\"", gangway.data()).run().ok();
    add(gangway, "new");
    assertThat(backUp().err()).contains("a backup of an earlier store");
  }

  @Test
  void aTakedownInTheBackupIsNotUndoneAndAPrivateTargetStaysPrivate() throws Exception {
    add(gangway, "content");
    Command.shell("chmod 755 \"$1\"; mkdir -p -m 700 \"$2\"", gangway.data(), backup.data())
        .run()
        .ok();
    backUp().ok();
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(backup.data())))
        .isEqualTo("rwx------");
    backup.run("deny", REMOTE).ok();
    assertThat(backUp().err()).contains("blocklist.deny");
  }

  @Test
  void whatRootMakesInAnotherUsersStoreBelongsToThatUser() throws Exception {
    Assumptions.assumeTrue("root".equals(System.getProperty("user.name")));
    Command.shell("chown nobody: \"$1\"", gangway.data()).run().ok();
    useEverything();
    gangway.run("gc").ok();

    assertThat(
            Command.shell(
                    "find \"$1\" ! -user nobody ! -path '*/acme*' ! -name '*.tmp'", gangway.data())
                .run()
                .out())
        .isEmpty();
    backUp().ok();
    assertThat(Command.shell("find \"$1\" ! -user nobody", backup.data()).run().out()).isEmpty();
    assertThat(
            Files.getOwner(
                    Path.of(
                        gangway
                            .run("key", "export", "site", "-o", gangway.data().resolve("out"))
                            .ok()))
                .getName())
        .isEqualTo("root");
    Command.shell("chown root \"$1/identity.key\"; chown -R nobody \"$1/acme\"", gangway.data())
        .run()
        .ok();
    assertThat(gangway.run("doctor").out()).contains("chown -R nobody");
  }
}
