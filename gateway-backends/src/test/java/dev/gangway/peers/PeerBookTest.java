package dev.gangway.peers;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.net.Subnet;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PeerBookTest {
  private static final Duration MS = Duration.ofMillis(1);

  private Instant now = Instant.parse("2026-01-01T00:00:00Z");
  private final PeerBook book = new PeerBook(() -> now, 100);

  private static InetAddress address(String text) {
    return Subnet.parseAddress(text).orElseThrow();
  }

  @Test
  void theFastAndTheReliableCostLeast() {
    book.peer("fast").delivered(MS.multipliedBy(10));
    book.peer("slow").delivered(MS.multipliedBy(40));
    book.peer("flaky").delivered(MS.multipliedBy(10));
    for (int i = 0; i < 6; i++) {
      book.peer("flaky").failed(MS);
    }
    assertThat(book.all().stream().sorted(Comparator.comparingDouble(Peer::cost)).map(Peer::id))
        .containsExactly("fast", "slow", "flaky");
    assertThat(book.all()).allMatch(peer -> peer.patience().toMillis() < 1000);
  }

  @Test
  void backOffGrowsToAMinuteAndEndsWithAnAnswer() {
    Peer peer = book.peer("a");
    List<Long> waits = new ArrayList<>();
    for (int i = 0; i < 12; i++) {
      peer.unreachable(MS);
      waits.add(peer.backOffLeft().toMillis());
      now = now.plus(peer.backOffLeft());
    }
    assertThat(waits).isSorted().startsWith(100L, 200L).endsWith(60_000L, 60_000L);
    peer.lacked(MS);
    assertThat(peer.isDown()).isFalse();
  }

  @Test
  void aMinutesOutageOfASourceThatWorkedCostsThreeSecondsAfterwards() {
    Peer peer = book.peer("a");
    peer.reached();
    for (Instant end = now.plusSeconds(60); now.isBefore(end); now = now.plus(peer.backOffLeft())) {
      peer.unreachable(MS);
      assertThat(peer.backOffLeft()).isLessThanOrEqualTo(Duration.ofSeconds(3));
    }
    now = now.plusSeconds(3600);
    peer.unreachable(MS);
    assertThat(peer.backOffLeft()).isEqualTo(Duration.ofMinutes(1));
  }

  @Test
  void partOfAScoreHalvesEachMinuteAndPartLasts() {
    BanScore score = BanScore.ZERO.plus(10, 80, now);
    assertThat(Stream.of(0, 60, 120, 1800).map(seconds -> score.valueAt(now.plusSeconds(seconds))))
        .containsExactly(90, 50, 30, 10);
  }

  @Test
  void wrongBytesBanAStrangerForADayAndAnUpstreamForAMinute() {
    book.peer("stranger").lied("wrong");
    book.reserve("upstream").lied("wrong");
    assertThat(book.bans().all()).hasSize(2);
    now = now.plusSeconds(61);
    assertThat(book.bans().all()).extracting(Ban::target).containsExactly("stranger");
    now = now.plus(Duration.ofDays(1));
    assertThat(book.bans().all()).isEmpty();
  }

  @Test
  void aBanCoversItsSubnetUntilItIsLifted() {
    book.bans().add(new Ban("192.0.2.77/24", Optional.empty(), ""));
    book.bans().add(new Ban("2001:db8::1", Optional.empty(), ""));
    assertThat(
            Stream.of("192.0.2.1", "192.0.3.1", "2001:db8::1", "2001:db8::2")
                .map(text -> book.bans().ofAddress(address(text)).isPresent()))
        .containsExactly(true, false, true, false);
    assertThat(book.bans().lift("192.0.2.0/24")).isTrue();
    assertThat(book.bans().ofAddress(address("192.0.2.1"))).isEmpty();
  }

  @Test
  void onlyReservedPeersOutlastAHundredDontHavesOrAMonthOfSilence() {
    List<Peer> lacking = List.of(book.reserve("upstream"), book.peer("lacking"));
    book.peer("silent");
    for (int i = 0; i < 100; i++) {
      assertThat(lacking).noneMatch(Peer::isDropped);
      lacking.forEach(peer -> peer.lacked(MS));
    }
    assertThat(book.all()).extracting(Peer::id).containsExactly("silent", "upstream");
    now = now.plus(Duration.ofDays(31));
    assertThat(book.all()).extracting(Peer::id).containsExactly("upstream");
  }

  @Test
  void everythingSurvivesARestartAndABadLineCostsOnlyItself(@TempDir Path temp) throws IOException {
    Path file = temp.resolve("peers.jsonl");
    Peer peer;
    try (PeerFile unused = PeerFile.keep(file, book)) {
      peer = book.peer("a\"\n");
      peer.delivered(MS.multipliedBy(7));
      peer.misbehaved(5, 20, "odd");
      peer.pause(Duration.ofSeconds(40));
      peer.sent(3);
      peer.received(1L << 40);
      book.bans().add(new Ban("10.0.0.0/8", Optional.empty(), "why"));
    }
    Files.write(
        file, ("{broken\n\n" + Files.readString(file)).replace("\n", "\r\n").getBytes(UTF_16));

    PeerBook again = new PeerBook(() -> now, 100);
    PeerFile.read(file, again);
    assertThat(again.all()).extracting(Peer::stats).containsExactly(peer.stats());
    assertThat(again.bans().all()).isEqualTo(book.bans().all());
  }
}
