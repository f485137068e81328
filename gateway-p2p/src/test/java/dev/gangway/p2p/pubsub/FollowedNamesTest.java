package dev.gangway.p2p.pubsub;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.thread.FakeClock;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.publish.RecordTerms;
import dev.gangway.publish.SigningKey;
import java.time.Duration;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class FollowedNamesTest {
  private final FakeClock clock = new FakeClock();
  private final FollowedNames names = new FollowedNames(clock);
  private final SigningKey key = SigningKey.generate();

  private IpnsRecord record(long sequence) {
    return RecordTerms.DEFAULT.sign(key, ContentPath.of(Cid.EMPTY), sequence, clock.instant());
  }

  @Test
  void onlyANewerRecordIsAnUpdateAndItIsTakenOnce() {
    names.follow(key.name(), false);
    assertThat(names.offer(record(5), false)).isTrue();
    assertThat(names.offer(record(4), true)).isFalse();
    assertThat(names.takeUpdate(key.name())).isEmpty();
    assertThat(names.offer(record(6), true)).isTrue();
    assertThat(names.takeUpdate(key.name())).isPresent();
    assertThat(names.takeUpdate(key.name())).isEmpty();
  }

  @Test
  void namesAreCappedAndExpireSoonerIfTheyHaveNoRecord() {
    names.follow(key.name(), false);
    names.offer(record(0), false);
    assertThat(
            IntStream.range(0, 1000)
                .filter(
                    i ->
                        names.follow(
                            new IpnsName.Key(
                                Block.of(Multicodec.RAW, UTF_8.encode("" + i)).cid().multihash()),
                            false))
                .count())
        .isEqualTo(FollowedNames.MAX_NAMES - 1);
    clock.advance(FollowedNames.WITHOUT_RECORD_FOR);
    assertThat(names.expire()).hasSize(FollowedNames.MAX_NAMES - 1);

    names.use(key.name());
    clock.advance(FollowedNames.UNUSED_FOR.minusSeconds(1));
    assertThat(names.expire()).isEmpty();
    clock.advance(Duration.ofSeconds(1));
    assertThat(names.expire()).containsExactly(key.name());
  }
}
