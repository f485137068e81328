/** What the rate limits of several modules share. */
@NullMarked
package dev.gangway.internal.rate;

import org.jspecify.annotations.NullMarked;
