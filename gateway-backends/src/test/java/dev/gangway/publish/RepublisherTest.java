package dev.gangway.publish;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.internal.thread.FakeClock;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RepublisherTest {
  private static final ContentPath FIRST = ContentPath.parse("/ipfs/bafkqaaa/first");
  private static final ContentPath SECOND = ContentPath.parse("/ipfs/bafkqaaa/second");

  /** Keeps whatever it is given, as a careless router would. */
  private static final class Network implements RecordRouter {
    final List<IpnsRecord> records = new ArrayList<>();
    boolean down;
    boolean silent;
    boolean thorough = true;
    final List<IpnsName.Key> withdrawn = new ArrayList<>();

    @Override
    public boolean isThorough() {
      return thorough;
    }

    @Override
    public void withdraw(IpnsName.Key name) {
      withdrawn.add(name);
    }

    @Override
    public String name() {
      return "network";
    }

    @Override
    public CompletableFuture<?> put(IpnsRecord record) {
      return down
          ? CompletableFuture.failedFuture(new IOException("it is down"))
          : CompletableFuture.completedFuture(records.add(record));
    }

    @Override
    public CompletableFuture<Optional<IpnsRecord>> newest(IpnsName.Key name) {
      if (silent) {
        return new CompletableFuture<>();
      }
      return down
          ? CompletableFuture.failedFuture(new IOException("it is down"))
          : CompletableFuture.completedFuture(
              records.stream().reduce((best, other) -> other.isNewerThan(best) ? other : best));
    }

    IpnsRecord last() {
      return records.get(records.size() - 1);
    }
  }

  private final FakeClock clock = new FakeClock();
  private final Network network = new Network();
  private BlockStore store;
  private Keys keys;
  private OwnNames names;
  private Republisher republisher;

  @BeforeEach
  void open(@TempDir Path temp) throws IOException {
    store = BlockStore.open(temp);
    keys = new Keys(temp);
    names = new OwnNames(keys, store.records(), clock);
    republisher = new Republisher(names, () -> List.of(network), name -> true, clock);
  }

  @AfterEach
  void close() throws IOException {
    store.close();
  }

  private IpnsRecord publish(String key, ContentPath value) throws IOException {
    return names.publish(key, value, RecordTerms.DEFAULT, OptionalLong.empty());
  }

  private void run(int steps, Duration each) throws IOException {
    for (int i = 0; i < steps; i++, clock.advance(each)) {
      republisher.run();
    }
  }

  private void settle() throws IOException {
    run(6, Duration.ZERO);
  }

  @Test
  void aRecordIsSentAtOnceAndRenewedLongBeforeItExpires() throws IOException {
    IpnsRecord first = publish("self", FIRST);
    settle();
    assertThat(network.records)
        .singleElement()
        .matches(sent -> Arrays.equals(sent.toBytes(), first.toBytes()));
    for (int hour = 0; hour < 100; hour++) {
      run(4, Duration.ofMinutes(15));
      assertThat(network.last().expiry()).isAfter(clock.instant().plus(Duration.ofHours(22)));
    }
    assertThat(network.records)
        .hasSizeBetween(20, 35)
        .allMatch(sent -> sent.sequence() == 0 && sent.value().equals(FIRST));
  }

  @Test
  void aSequenceDoesNotGoBackWhenTheRecordIsLost() throws IOException {
    IpnsName.Key name = publish("self", FIRST).name();
    publish("self", SECOND);
    store.records().remove(name);
    assertThat(publish("self", FIRST).sequence()).isEqualTo(2);
    assertThatThrownBy(() -> names.publish("self", FIRST, RecordTerms.DEFAULT, OptionalLong.of(2)))
        .hasMessageContaining("must be greater");
  }

  @Test
  void anImportedKeySendsNothingUntilItKnowsTheNetworksSequence() throws IOException {
    SigningKey key = SigningKey.generate();
    network.records.add(RecordTerms.DEFAULT.sign(key, FIRST, 41, clock.instant()));
    keys.importKey("moved", key);
    network.down = true;
    publish("moved", SECOND);
    run(10, Duration.ofMinutes(1));
    assertThat(republisher.status())
        .singleElement()
        .matches(status -> status.failures().get(0).contains("imported key"));

    network.down = false;
    run(15, Duration.ofMinutes(1));
    assertThat(network.records).extracting(IpnsRecord::sequence).containsExactly(41L, 42L);
    assertThat(network.last().value()).isEqualTo(SECOND);
  }

  @Test
  void aNameThatItsOwnerHasSincePublishedElsewhereIsNotTakenBack() throws IOException {
    IpnsName.Key name = publish("self", FIRST).name();
    settle();
    network.records.add(RecordTerms.DEFAULT.sign(keys.self(), SECOND, 7, clock.instant()));
    run(40, Duration.ofHours(1));
    assertThat(store.records().find(name).orElseThrow().value()).isEqualTo(SECOND);
    assertThat(network.records.subList(1, network.records.size()))
        .allMatch(sent -> sent.sequence() == 7);
    assertThat(publish("self", FIRST).sequence()).isEqualTo(8);
  }

  @Test
  void aRouterThatIsDownIsTriedAgainAndARemovedKeyIsLeftAlone() throws IOException {
    IpnsName.Key name = keys.generate("site").name();
    network.down = true;
    publish("site", FIRST);
    settle();
    assertThat(republisher.status().get(0).failures()).containsExactly("network: it is down");
    network.down = false;
    run(5, Duration.ofSeconds(2));
    assertThat(network.records).hasSize(1);

    keys.remove("site");
    run(30, Duration.ofHours(2));
    assertThat(network.withdrawn).containsExactly(name);
    assertThat(network.records).hasSize(1);
  }

  @Test
  void aRouterWithNoRecordDoesNotSpeakForADhtThatIsDown() throws IOException {
    Network empty = new Network();
    empty.thorough = false;
    republisher = new Republisher(names, () -> List.of(network, empty), name -> true, clock);
    SigningKey key = SigningKey.generate();
    network.records.add(RecordTerms.DEFAULT.sign(key, FIRST, 7, clock.instant()));
    keys.importKey("moved", key);
    network.down = true;
    publish("moved", SECOND);
    run(60, Duration.ofMinutes(1));
    network.down = false;
    run(20, Duration.ofMinutes(1));
    assertThat(empty.records)
        .singleElement()
        .matches(sent -> sent.sequence() == 8 && sent.value().equals(SECOND));
  }

  @Test
  void aKeyThatComesBackIsCheckedAgainAndKeepsItsTtlThoughTheValueIsTheSame() throws IOException {
    SigningKey key = keys.generate("site");
    publish("site", FIRST);
    settle();
    keys.remove("site");
    network.records.add(RecordTerms.DEFAULT.sign(key, SECOND, 7, clock.instant()));
    keys.importKey("site", key);
    names.publish(
        "site",
        SECOND,
        new RecordTerms(Duration.ofDays(1), Duration.ofSeconds(10)),
        OptionalLong.empty());
    run(12, Duration.ZERO);
    assertThat(network.records).extracting(IpnsRecord::sequence).containsExactly(0L, 7L, 8L);
    assertThat(network.last().ttl()).hasSeconds(10);
  }

  @Test
  void namesThatAreDeniedMidwayHoldUpNoOther() throws IOException {
    Set<IpnsName.Key> denied = new HashSet<>();
    republisher =
        new Republisher(names, () -> List.of(network), name -> !denied.contains(name), clock);
    List<IpnsName.Key> first = new ArrayList<>();
    for (int i = 0; i < 8; i++) {
      first.add(keys.generate("site" + i).name());
      publish("site" + i, FIRST);
    }
    network.silent = true;
    settle();

    denied.addAll(first);
    network.silent = false;
    publish("self", SECOND);
    settle();

    assertThat(network.records).extracting(IpnsRecord::value).contains(SECOND);
  }
}
