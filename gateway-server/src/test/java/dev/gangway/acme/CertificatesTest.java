package dev.gangway.acme;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.tls.Credential;
import java.io.IOException;
import java.math.BigInteger;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.KeyPair;
import java.security.cert.CertificateException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Date;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CertificatesTest {
  private final List<String> orders = new ArrayList<>();
  private final Set<String> hosted = new HashSet<>();
  private Instant now = Instant.parse("2030-01-01T00:00:00Z");
  private IOException fault;
  private int lookUps;
  private String settings = "";
  private Function<Credential, Optional<CertificateAuthority.RenewalWindow>> windows =
      certificate -> Optional.empty();
  @TempDir Path data;

  private Certificates start(String... configured) throws IOException {
    return new Certificates(
        List.of(configured),
        name -> {
          lookUps++;
          return hosted.contains(name);
        },
        new CertificateAuthority() {
          @Override
          public Credential order(String name, Optional<Credential> replaced) throws IOException {
            return issue(name);
          }

          @Override
          public Optional<RenewalWindow> renewalWindow(Credential certificate) {
            return windows.apply(certificate);
          }
        },
        new CertificateFolder(data, URI.create("https://ca.test/dir")),
        settings,
        () -> now,
        Runnable::run);
  }

  private Credential issue(String name) throws IOException {
    orders.add(name);
    if (fault != null) {
      throw fault;
    }
    KeyPair key = CertificateFolder.newKey();
    X500Name subject = new X500Name("CN=" + name);
    try {
      return new Credential(
          key.getPrivate(),
          List.of(
              new JcaX509CertificateConverter()
                  .getCertificate(
                      new JcaX509v3CertificateBuilder(
                              subject,
                              BigInteger.valueOf(orders.size()),
                              Date.from(now),
                              Date.from(now.plus(Duration.ofDays(90))),
                              subject,
                              key.getPublic())
                          .addExtension(
                              Extension.subjectAlternativeName,
                              false,
                              new GeneralNames(new GeneralName(GeneralName.dNSName, name)))
                          .build(
                              new JcaContentSignerBuilder("SHA256withECDSA")
                                  .build(key.getPrivate())))));
    } catch (CertificateException | OperatorCreationException e) {
      throw new IOException(e);
    }
  }

  private void run(Certificates certificates, Duration time) {
    for (Instant end = now.plus(time); now.isBefore(end); now = now.plusSeconds(60)) {
      certificates.renew();
    }
  }

  @Test
  void aCertificateIsPrivateOutlastsARestartAndIsRenewedWithAThirdOfItsLifeLeft()
      throws IOException {
    run(start("a.test"), Duration.ofDays(1));
    assertThat(
            PosixFilePermissions.toString(
                Files.getPosixFilePermissions(data.resolve("acme/ca.test-dir/a.test.pem"))))
        .isEqualTo("rw-------");
    Files.copy(
        data.resolve("acme/ca.test-dir/a.test.pem"),
        data.resolve("acme/ca.test-dir/wrong.test.pem"));
    Certificates restarted = start("a.test");
    assertThat(restarted.expiries()).containsOnlyKeys("a.test");
    run(restarted, Duration.ofDays(59));
    assertThat(orders).hasSize(1);
    run(restarted, Duration.ofMinutes(1));
    assertThat(restarted.find("a.test").orElseThrow().expiry())
        .isAfter(now.plus(Duration.ofDays(89)));
  }

  @Test
  void aRenewalThatFailsRaisesAnAlertBacksOffAndKeepsTheOldCertificate() throws IOException {
    Certificates certificates = start("a.test");
    run(certificates, Duration.ofDays(60));
    orders.clear();
    fault = new IOException("it is down");
    run(certificates, Duration.ofHours(1));
    assertThat(orders).hasSize(4);
    assertThat(certificates.alerts())
        .singleElement()
        .asString()
        .contains("a.test", "could not be renewed", "it is down");
    assertThat(certificates.find("a.test")).isPresent();

    fault = new CertificateAuthority.RateLimited("too many", now.plus(Duration.ofDays(3)));
    run(certificates, Duration.ofDays(3));
    assertThat(orders).hasSize(5);
    fault = null;
    run(certificates, Duration.ofMinutes(1));
    assertThat(certificates.alerts()).isEmpty();
  }

  @Test
  void onlyHostedSitesAreOrderedOnDemandAndOnlySoManyAnHour() throws IOException {
    Certificates certificates = start();
    hosted.add("../x.test");
    assertThat(Stream.of("stranger.test", "../x.test").map(certificates::await))
        .allMatch(Optional::isEmpty);
    IntStream.range(0, 30).forEach(i -> hosted.add("site" + i + ".test"));
    hosted.forEach(certificates::await);
    assertThat(orders).hasSize(OnDemandQuota.NEW_NAMES_AN_HOUR);
    now = now.plus(Duration.ofHours(1));
    hosted.forEach(certificates::await);
    assertThat(orders).hasSize(2 * OnDemandQuota.NEW_NAMES_AN_HOUR).doesNotHaveDuplicates();
  }

  @Test
  void visitsDoNotRepeatAFailedOrderAndASiteThatHasLeftIsNotRenewed() throws IOException {
    Certificates certificates = start();
    hosted.add("site.test");
    fault = new IOException("refused");
    assertThat(Stream.of("site.test", "site.test").map(certificates::await))
        .allMatch(Optional::isEmpty);
    assertThat(certificates.failedVisits()).singleElement().asString().contains("refused");
    fault = null;
    now = now.plus(OrderLog.FIRST_RETRY);
    assertThat(certificates.await("site.test")).isPresent();

    hosted.clear();
    run(certificates, Duration.ofDays(91));
    assertThat(lookUps).isLessThan(32 * 24);
    assertThat(orders).hasSize(2);
    assertThat(certificates.alerts()).isEmpty();
    assertThat(start().expiries()).isEmpty();
  }

  @Test
  void oneDomainCannotUseUpTheOrdersAndARefusalIsReported() throws IOException {
    Certificates certificates = start();
    IntStream.range(0, 30).forEach(i -> hosted.add("n" + i + ".stranger.test"));
    hosted.forEach(certificates::await);
    assertThat(orders).hasSize(OnDemandQuota.NEW_NAMES_OF_A_DOMAIN);
    assertThat(certificates.alerts())
        .singleElement()
        .asString()
        .contains("stranger.test", "--acme-domain");
    hosted.add("mine.test");
    assertThat(certificates.await("mine.test")).isPresent();
  }

  @Test
  void aCertificateThatCannotBeSavedIsUsedAndSavedLater() throws IOException {
    Certificates certificates = start("a.test");
    Path obstacle = Files.createFile(data.resolve("acme"));
    run(certificates, Duration.ofDays(1));
    assertThat(certificates.alerts()).singleElement().asString().contains("cannot be saved");
    Files.delete(obstacle);
    certificates.renew();
    assertThat(certificates.alerts()).isEmpty();
    assertThat(start().find("a.test")).isPresent();
    assertThat(orders).hasSize(1);
  }

  private static Optional<CertificateAuthority.RenewalWindow> from(Instant start) {
    return Optional.of(
        new CertificateAuthority.RenewalWindow(start, start.plusSeconds(3600), Optional.empty()));
  }

  @ParameterizedTest
  @CsvSource({"10, 10", "70, 70", "89, 75"})
  void aCertificateIsRenewedWhenTheAuthorityAsksUnlessThatIsTooLate(int askedDay, int day)
      throws IOException {
    windows = certificate -> from(certificate.expiry().minus(Duration.ofDays(90 - askedDay)));
    Certificates certificates = start("a.test");
    run(certificates, Duration.ofDays(day));
    assertThat(orders).hasSize(1);
    run(certificates, Duration.ofMinutes(61));
    assertThat(orders).hasSize(2);
  }

  @Test
  void aChangedWindowIsSeenWithinHoursAndCannotCauseAFloodOfOrders() throws IOException {
    Certificates certificates = start("a.test");
    run(certificates, Duration.ofDays(1));
    windows = certificate -> from(Instant.EPOCH);
    run(certificates, Duration.ofHours(10));
    assertThat(orders).hasSizeBetween(5, 11);
  }

  @Test
  void waitsAndQuotasOutlastARestartAndOnlyNewSettingsEndAPassingFaultsWait() throws IOException {
    IntStream.range(0, 30).forEach(i -> hosted.add("site" + i + ".test"));
    for (int restart = 0; restart < 3; restart++) {
      hosted.forEach(start()::await);
    }
    assertThat(orders).hasSize(OnDemandQuota.NEW_NAMES_AN_HOUR);

    orders.clear();
    fault = new IOException("it is down");
    start("a.test").renew();
    start("a.test").renew();
    assertThat(orders).hasSize(1);
    assertThat(start("a.test").alerts())
        .singleElement()
        .asString()
        .contains("it is down", "orders.json");

    settings = "changed";
    fault = new CertificateAuthority.RateLimited("too many", now.plus(Duration.ofDays(1)));
    start("a.test").renew();
    settings = "changed again";
    run(start("a.test"), Duration.ofHours(23));
    assertThat(orders).hasSize(2);
  }

  @Test
  void aWildcardServesTheNamesOneLabelBelowItAlsoAfterARestart() throws IOException {
    assertThat(start("*.ipfs.a.test").await("x.ipfs.a.test")).isPresent();
    Certificates restarted = start("*.ipfs.a.test");
    assertThat(restarted.find("y.ipfs.a.test")).isPresent();
    assertThat(restarted.await("x.y.ipfs.a.test")).isEmpty();
    assertThat(orders).containsExactly("*.ipfs.a.test");
  }
}
