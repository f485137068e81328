package dev.gangway.conformance.operation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The commands on a disk with no byte free. The disk is a tmpfs in a namespace of the test's own,
 * so this needs Linux.
 */
@Tag("full-disk")
class FullDiskTest {
  private static final String SCRIPT =
      """
      gangway=$1 work=$2 kept=$3 dropped=$4
      mount -t tmpfs -o size=8m none "$work/disk"
      mkdir "$work/disk/tmp"
      export GANGWAY_DATA="$work/disk/data" GANGWAY_ADMIN=127.0.0.1:0
      export JAVA_OPTS="$JAVA_OPTS -Djava.io.tmpdir=$work/disk/tmp"
      fill() { cat /dev/zero >> "$work/disk/filler" 2>/dev/null || true; }
      "$gangway" import "$work/kept.car" "$work/dropped.car"
      name=$("$gangway" publish "/ipfs/$kept" --lifetime 4s)
      [ "$5" = true ] || rm "$GANGWAY_DATA/space-reserve"
      fill
      "$gangway" serve --offline --listen 127.0.0.1:0 2> "$work/log" &
      trap 'kill $!' EXIT
      until grep -q serving "$work/log"; do kill -0 $! || cat "$work/log" >&2; kill -0 $!; sleep 0.1; done
      url=$(sed -n 's/.*serving .* at \\(http[^ ]*\\).*/\\1/p' "$work/log")
      status() { curl -s -o /dev/null -w '%{http_code} ' "${url}ipfs/$1"; }
      until grep -q 'renewed record' "$work/log"; do kill -0 $!; sleep 0.1; done
      sleep 4 # The record on the disk ends meanwhile.
      curl -s -o /dev/null -w '%{http_code} ' "$url${name#/}"
      status "$kept" && status "$dropped"
      fill && "$gangway" remove "$dropped"
      status "$kept" && status "$dropped"
      fill && "$gangway" gc >&2
      status "$kept"
      "$gangway" verify >&2
      head -c 1000000 /dev/zero > "$work/disk/new" && echo room
      """;

  private static final String DEPLOY_SCRIPT =
      """
      gangway=$1 work=$2
      mount -t tmpfs -o size=16m none "$work/disk"
      "$gangway" serve --data "$work/disk/data" --offline --listen 127.0.0.1:0 --admin 127.0.0.1:0 --rpc 127.0.0.1:0 2> "$work/log" &
      trap 'kill $!' EXIT
      until grep -q serving "$work/log"; do kill -0 $!; sleep 0.1; done
      url=$(sed -n 's/.*serving .* at \\(http[^ ]*\\).*/\\1/p' "$work/log")
      rpc=$(sed -n 's/.*RPC API is at //p' "$work/log")
      name=$(echo one | "$gangway" publish - --to "$rpc")
      for size in 10m 40m; do
        head -c $size /dev/urandom | "$gangway" publish - --to "$rpc" 2>&1 && exit 1
      done
      curl -s "$url${name#/}"
      echo two | "$gangway" publish - --to "$rpc" >&2
      curl -s "$url${name#/}"
      """;

  private static final String PIN_SCRIPT =
      """
      gangway=$1 work=$2 upstream=$3 small=$4 large=$5
      mount -t tmpfs -o size=32m none "$work/disk"
      export GANGWAY_DATA="$work/disk/data" GANGWAY_ADMIN=127.0.0.1:0
      "$gangway" serve --upstream "$upstream" --dns 127.0.0.1:9 --listen 127.0.0.1:0 --no-warm-up 2> "$work/log" &
      trap 'kill $!' EXIT
      await() { for _ in $(seq 300); do eval "$1" && return; sleep 0.2; done; cat "$work/log" >&2; false; }
      await 'grep -q serving "$work/log"'
      "$gangway" pin --offline --background "$small"
      await '"$gangway" pins 2>&1 | grep -q "1 pinned"'
      head -c 20m /dev/zero > "$work/disk/filler"
      "$gangway" pin --offline --background "$large"
      # The alert's first cause may be the queue's own file, so the pause is asked of the command.
      await '"$gangway" pins 2>&1 | grep -q "1 queued" && "$gangway" pins 2>&1 | grep -q "is paused"'
      await 'grep -q "the alert pins has started" "$work/log"'
      "$gangway" pins 2>&1
      rm "$work/disk/filler"
      await '"$gangway" pins 2>&1 | grep -q "2 pinned"'
      "$gangway" verify >&2
      """;

  @Test
  void aPinThatFillsTheDiskWaitsUntilThereIsRoom(@TempDir Path temp) throws Exception {
    Dags dags = new Dags();
    Cid small = dags.text("small");
    Cid large = dags.file(Dags.random(1, 16 << 20), Profile.UNIXFS_V0_2015);
    Gangway source = new Gangway(temp.resolve("source"));
    source.importCar(dags.car()).ok();
    Files.createDirectory(temp.resolve("disk"));
    try (InProcessGateway upstream = source.serve()) {
      assertThat(
              new Command(
                      List.of(
                          "unshare",
                          "--map-root-user",
                          "--mount",
                          "sh",
                          "-ec",
                          PIN_SCRIPT,
                          "sh",
                          Gangway.LAUNCHER,
                          temp,
                          upstream.url(),
                          small,
                          large))
                  .run()
                  .ok())
          .contains("1 queued, 0 pinning, 1 pinned, 0 failed");
    }
  }

  /** A store that the first release made has no reserve. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void whatIsStoredIsServedAndRoomCanBeMade(boolean reserve, @TempDir Path temp)
      throws IOException {
    Dags dags = new Dags();
    Cid kept = dags.text("kept");
    Cid dropped = dags.file(Dags.random(1, 3 << 20), new Profile(false, 4096, 174, 256, 256 << 10));
    Files.write(temp.resolve("kept.car"), dags.carOf(List.of(kept)));
    Files.write(temp.resolve("dropped.car"), dags.carOf(dags.walk(dropped)));
    Files.createDirectory(temp.resolve("disk"));
    assertThat(
            new Command(
                    List.of(
                        "unshare",
                        "--map-root-user",
                        "--mount",
                        "sh",
                        "-ec",
                        SCRIPT,
                        "sh",
                        Gangway.LAUNCHER,
                        temp,
                        kept,
                        dropped,
                        reserve))
                .run()
                .ok())
        .endsWith("200 200 200 200 404 200 room");
  }

  @Test
  void aDeployThatDoesNotFitSaysSoAndLeavesTheSiteAsItWas(@TempDir Path work) throws Exception {
    Files.createDirectory(work.resolve("disk"));
    String said =
        new Command(
                List.of(
                    "unshare",
                    "--user",
                    "--map-root-user",
                    "--mount",
                    "sh",
                    "-ec",
                    DEPLOY_SCRIPT,
                    "sh",
                    Gangway.LAUNCHER,
                    work))
            .run()
            .ok();

    assertThat(said.lines().filter(line -> line.contains("No space left on device")))
        .as(said)
        .hasSize(2);
    assertThat(said).endsWith("one\ntwo");
  }
}
