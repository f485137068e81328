/**
 * What a gateway offers to others: its keys, the names that it signs, and its pins. Announcing
 * content and republishing names belong here too. The network is behind {@link
 * dev.gangway.publish.RecordRouter} and {@link dev.gangway.publish.ProviderNetwork}.
 */
@NullMarked
package dev.gangway.publish;

import org.jspecify.annotations.NullMarked;
