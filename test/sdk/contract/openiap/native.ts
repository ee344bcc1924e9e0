import { appleModule } from './apple.ts';
import { googleModule } from './google.ts';

/**
 * OpenIAP's native module for one launch of the app, and the listeners that a library adds to it.
 * `wrap` is given its calls and its way of sending an event, so that a test can kill the app at any of them.
 */
export function launchNative(account, wrap = (port) => port) {
  const listeners = { updated: new Set(), error: new Set() };
  const { send } = wrap({
    send(name, payload, repeated) {
      for (const { listener, dedupe } of [...listeners[name]]) if (!(repeated && dedupe)) listener(payload);
    },
  });
  function emit(name, payload, repeated) {
    // `account.events` makes each event come twice, or after the call that caused it has returned.
    const later = account.events === 'late' ? (task) => setTimeout(task, 5) : queueMicrotask;
    later(() => send(name, payload, repeated));
    if (account.events === 'twice') later(() => send(name, payload, repeated));
  }
  const create = account.platform === 'apple' ? appleModule : googleModule;
  const calls = create(account, {
    updated: (purchase, repeated) => emit('updated', purchase, repeated),
    error: (error) => emit('error', error),
  });
  return {
    ...wrap(calls),
    platform: account.platform,
    listen(name, listener, dedupe = true) {
      const entry = { listener, dedupe };
      listeners[name].add(entry);
      return { remove: () => void listeners[name].delete(entry) };
    },
  };
}
