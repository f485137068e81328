package dev.gangway.conformance.hostile;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The right result for each kind of costly content. */
class HostileContentTest {
  private static final Dags DAGS = new Dags();
  private static final HostileDags HOSTILE = new HostileDags(DAGS);
  private static final Cid MAPS = HOSTILE.emptyMaps(240_000);
  private static final Cid WIDE = HOSTILE.wideNode();
  private static final Cid EMPTY_LEAVES = HOSTILE.emptyLeaves();
  private static final Cid FOLDERS = HOSTILE.foldersOfFolders();
  private static final Cid SYMLINKS = HOSTILE.symlinksInDeepFolders();
  private static final Cid ZEROS = DAGS.file(new byte[4 << 20], Profile.UNIXFS_V1_2025);
  private static final Cid LONG_NAME = DAGS.directory(Map.of("x".repeat(4097), WIDE, "maps", MAPS));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static Client client() {
    return TESTBED.origin().client();
  }

  @Test
  void tenBrowsersEachGetThePageOfALargeDocument() throws Exception {
    Await.together(10, i -> client().get("/ipfs/" + MAPS, "Accept: text/html"))
        .forEach(
            page ->
                page.expect(200)
                    .expectText("[\n  {},\n  {},", "Download the block to see the rest"));
  }

  @Test
  void aWideNodeIsServedToManyAtOnce() throws Exception {
    Await.together(100, i -> client().get("/ipfs/" + WIDE, "Range: bytes=" + i + "-" + i))
        .forEach(response -> response.expect(206).expectBody("x"));
    client().get("/ipfs/" + WIDE).expect(200).expectBody("x".repeat(43_001));
  }

  @Test
  void workOutOfProportionIsRefusedAndCountedButASmallRangeIsServed() {
    long before = Scrape.of(TESTBED.origin().admin()).sum("gangway_work_refusals_total");
    client().get("/ipfs/" + EMPTY_LEAVES).expect(422).expectText("too much work", "the limit is");
    assertThat(Scrape.of(TESTBED.origin().admin()).sum("gangway_work_refusals_total"))
        .isEqualTo(before + 1);
    client().get("/ipfs/" + EMPTY_LEAVES, "Range: bytes=5-6").expect(206).expectBody("xx");
  }

  @Test
  void anEndlessTarEndsWithItsClientAndLeavesNothingBehind() throws Exception {
    try (PartialRead tar =
        new PartialRead(client().port(), List.of("/ipfs/" + SYMLINKS + "?format=tar"))) {
      assertThat(tar.status()).isEqualTo(200);
      assertThat(tar.read(2 << 20)).hasSize(2 << 20).contains("d/d/0/0/0/99");
    }
    Await.until("the request has ended", () -> Scrape.of(TESTBED.origin().admin()).isIdle());
  }

  @Test
  void aRequestThatFindsNoMemoryIsToldToRetryAndOthersAreServed() {
    try (Reservation all = MemoryShare.DECODING.pool().open(0)) {
      all.resize(MemoryShare.DECODING.limit(), Duration.ofMinutes(1));
      client()
          .get("/ipfs/" + MAPS, "Accept: text/html")
          .expect(503)
          .expect("Retry-After", 5)
          .expectText("memory for decoding");
      client().get("/ipfs/" + FOLDERS + "/1/2/").expect(200);
    }
    assertThat(
            Scrape.of(TESTBED.origin().admin())
                .sum("gangway_memory_refusals_total{share=\"decoding\""))
        .isPositive();
  }

  @Test
  void aNamePastTheLimitIsNamedAndItsSiblingsAreStillServed() {
    client().get("/ipfs/" + LONG_NAME + "/").expect(500).expectText("limit of 4096 characters");
    client().get("/ipfs/" + LONG_NAME + "/maps?format=raw").expect(200);
  }

  @Test
  void tooManyHeaderFieldsAreRefusedInWords() {
    client()
        .get("/ipfs/" + WIDE, Collections.nCopies(200, "a: b").toArray(String[]::new))
        .expect(431)
        .expectText("128 header fields");
  }

  @Test
  void getRefusesWhatExpandsPastItsLimitAndLeavesNothing() throws IOException {
    Path folder = TESTBED.folder();
    for (Cid root : List.of(FOLDERS, ZEROS)) {
      Command.Result refused =
          TESTBED
              .stocked()
              .run(
                  "get", "--offline", root, "-o", folder.resolve("out"), "--max-expansion", "2MiB");
      assertThat(refused.status()).isEqualTo(1);
      assertThat(refused.err()).contains("limit of 2 MiB", "--max-expansion");
      assertThat(folder).isEmptyDirectory();
    }
    TESTBED
        .stocked()
        .run("get", "--offline", ZEROS, "-o", folder.resolve("out"), "--max-expansion", "3MiB")
        .ok();
    assertThat(folder.resolve("out")).hasSize(4 << 20);
  }
}
