package dev.gangway.tls;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.security.Key;
import java.security.KeyStoreSpi;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.util.Collections;
import java.util.Date;
import java.util.Enumeration;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A read-only key store over a file of PEM certificates. The class is public because Java's
 * security framework instantiates it by name.
 */
@SuppressWarnings({"JavaUtilDate", "JdkObsolete"}) // KeyStoreSpi dictates these types.
public final class PemBundle extends KeyStoreSpi {
  private final Map<String, Certificate> roots = new LinkedHashMap<>();

  @Override
  public void engineLoad(@Nullable InputStream file, char @Nullable [] password)
      throws IOException, CertificateException {
    if (file != null) {
      CertificateFactory.getInstance("X.509")
          .generateCertificates(file)
          .forEach(root -> roots.put("root" + roots.size(), root));
    }
  }

  @Override
  public Enumeration<String> engineAliases() {
    return Collections.enumeration(roots.keySet());
  }

  @Override
  public int engineSize() {
    return roots.size();
  }

  @Override
  public boolean engineContainsAlias(String alias) {
    return roots.containsKey(alias);
  }

  @Override
  public boolean engineIsCertificateEntry(String alias) {
    return roots.containsKey(alias);
  }

  @Override
  public @Nullable Certificate engineGetCertificate(String alias) {
    return roots.get(alias);
  }

  @Override
  public @Nullable String engineGetCertificateAlias(Certificate root) {
    return roots.keySet().stream()
        .filter(alias -> root.equals(roots.get(alias)))
        .findFirst()
        .orElse(null);
  }

  @Override
  public Date engineGetCreationDate(String alias) {
    return new Date(0);
  }

  @Override
  public boolean engineIsKeyEntry(String alias) {
    return false;
  }

  @Override
  public @Nullable Key engineGetKey(String alias, char[] password) {
    return null;
  }

  @Override
  public Certificate @Nullable [] engineGetCertificateChain(String alias) {
    return null;
  }

  @Override
  public void engineSetKeyEntry(String alias, Key key, char[] password, Certificate[] chain) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void engineSetKeyEntry(String alias, byte[] key, Certificate[] chain) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void engineSetCertificateEntry(String alias, Certificate root) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void engineDeleteEntry(String alias) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void engineStore(OutputStream file, char[] password) {
    throw new UnsupportedOperationException();
  }
}
