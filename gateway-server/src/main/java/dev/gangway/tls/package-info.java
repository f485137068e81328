/** The gateway's TLS certificate: reading it from PEM files, and replacing it when those change. */
@NullMarked
package dev.gangway.tls;

import org.jspecify.annotations.NullMarked;
