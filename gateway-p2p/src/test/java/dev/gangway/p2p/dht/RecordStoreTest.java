package dev.gangway.p2p.dht;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.Utf8;
import dev.gangway.internal.thread.FakeClock;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.RoutingKeys;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RecordStoreTest {
  private final FakeClock clock = new FakeClock();
  private final RecordStore store = new RecordStore(clock, 50_000);

  private static PeerId peer(int number) {
    return new PeerId(Block.of(Multicodec.RAW, UTF_8.encode("" + number)).cid().multihash());
  }

  @Test
  void theNewestProvidersOfAKeyAreKeptOnceEachUntilTheyExpire() {
    byte[] key = {1};
    IntStream.of(1, 2, 1)
        .forEach(i -> store.addProvider("a", key, peer(i), UTF_8.encode("peer " + i)));
    assertThat(store.providers("a", key))
        .extracting(bytes -> bytes.toStringUtf8())
        .containsExactly("peer 1", "peer 2");

    IntStream.range(0, 100)
        .forEach(i -> store.addProvider("a", key, peer(i), UTF_8.encode("peer " + i)));
    assertThat(store.providers("a", key)).hasSize(RecordStore.MAX_PROVIDERS);

    assertThat(store.providers("another DHT", key)).isEmpty();

    clock.advance(RecordStore.LIFE);
    assertThat(store.providers("a", key)).isEmpty();
  }

  @Test
  void aPeerThatFloodsTheStoreLosesOnlyItsOwnRecords() {
    store.addProvider("a", new byte[] {1}, peer(1), UTF_8.encode("modest"));
    IntStream.range(0, 1000)
        .forEach(
            i -> store.addProvider("a", Utf8.encode("key " + i), peer(2), UTF_8.encode("greedy")));

    assertThat(store.providers("a", new byte[] {1})).hasSize(1);
    assertThat(store.providers("a", Utf8.encode("key 0"))).isEmpty();
    assertThat(store.providers("a", Utf8.encode("key 999"))).hasSize(1);
    assertThat(store.used()).isBetween(49_000L, 50_000L);
  }

  @Test
  void expiredRecordsMakeWayBeforeAnyOther() {
    IntStream.range(0, 1000)
        .forEach(i -> store.addProvider("a", Utf8.encode("old " + i), peer(i), UTF_8.encode("a")));
    clock.advance(RecordStore.LIFE);
    IntStream.range(0, 50)
        .forEach(i -> store.addProvider("a", Utf8.encode("new " + i), peer(-1), UTF_8.encode("a")));

    assertThat(store.providers("a", Utf8.encode("new 0"))).hasSize(1);
  }

  @Test
  void aPeerCanAnnounceOnlyItselfAndPutOnlyASignedRecord() throws IOException {
    ByteBuffer request =
        ByteBuffer.wrap(
            new ProtoWriter()
                .varint(1, 2)
                .bytes(2, new byte[1])
                .bytes(9, new ProtoWriter().bytes(1, peer(1).multihash().toBytes()).toBytes())
                .toBytes());

    assertThat(DhtRequest.decode(request, peer(1)).provider()).isPresent();
    assertThat(DhtRequest.decode(request, peer(2)).provider()).isEmpty();
    assertThat(
            store.putValue(
                RoutingKeys.keyOf(new IpnsName.Key(peer(1).multihash())),
                UTF_8.encode("forged"),
                peer(1)))
        .isFalse();
  }
}
