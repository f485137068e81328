package dev.gangway.sites;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.host.OwnSites;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.FakeClock;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.publish.Keys;
import dev.gangway.publish.OwnNames;
import dev.gangway.publish.RecordTerms;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** For how long a site's earlier version counts, by a fake clock. */
class StoredSitesTest {
  private static final IpnsName DOMAIN = IpnsName.parse("site.test");

  private final FakeClock clock = new FakeClock();
  private BlockStore store;

  @BeforeEach
  void open(@TempDir Path data) throws IOException {
    store = BlockStore.open(data);
  }

  @AfterEach
  void close() throws IOException {
    store.close();
  }

  private ImmutablePath version(String text) throws IOException {
    Block block = Block.of(Multicodec.RAW, ByteBuffer.wrap(Utf8.encode(text)));
    store
        .holders()
        .change(
            holders ->
                holders.add(
                    text,
                    Holder.Terms.ADDED,
                    sink -> {
                      sink.accept(block);
                      return List.of(block.cid());
                    }));
    return ImmutablePath.of(block.cid());
  }

  @Test
  void aNameThatIsPublishedHereHasItForADayAlsoAfterARestart() throws IOException {
    OwnNames names = new OwnNames(new Keys(store.directory()), store.records(), clock);
    IpnsName key = null;
    for (String text : List.of("one", "two")) {
      key =
          names
              .publish(
                  Keys.SELF,
                  ContentPath.of(version(text).root()),
                  RecordTerms.DEFAULT,
                  OptionalLong.empty())
              .name();
    }
    clock.advance(Duration.ofHours(23));
    OwnSites.Site site =
        new StoredSites(store, clock)
            .view(false)
            .find(List.of(DOMAIN, key), version("two"))
            .orElseThrow();

    assertThat(site.versionBefore()).contains(version("one"));
    clock.advance(Duration.ofHours(1));
    assertThat(site.versionBefore()).isEmpty();
  }

  @Test
  void anyOtherNameHasItForADayFromItsLastRequest() throws IOException {
    OwnSites sites = new StoredSites(store, clock).view(false);
    assertThat(sites.find(List.of(DOMAIN), version("one")).orElseThrow().versionBefore()).isEmpty();

    clock.advance(Duration.ofHours(23));
    assertThat(sites.find(List.of(DOMAIN), version("two")).orElseThrow().versionBefore())
        .contains(version("one"));
    clock.advance(Duration.ofHours(1));
    assertThat(sites.find(List.of(DOMAIN), version("two")).orElseThrow().versionBefore()).isEmpty();
  }

  @Test
  void aRootThatIsNotStoredCountsOnlyWhereNoStrangerIsServed() throws IOException {
    ImmutablePath inBucket =
        ImmutablePath.of(Block.of(Multicodec.RAW, ByteBuffer.allocate(1)).cid());
    StoredSites sites = new StoredSites(store, clock);

    assertThat(sites.view(false).find(List.of(), inBucket)).isEmpty();
    assertThat(sites.view(true).find(List.of(), inBucket)).isPresent();
    assertThat(sites.view(true).find(List.of(), ImmutablePath.of(Cid.EMPTY))).isEmpty();
  }
}
