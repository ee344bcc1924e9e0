import type { Unsubscribe } from '../events.ts';
import type { Listener } from './library.ts';

/** The part of React Native's `AppState` that the SDK uses. */
export interface AppStateSource {
  addEventListener(type: 'change', listener: (state: string) => void): Listener | undefined;
}

/** Calls `handler` each time that the app enters or leaves the foreground. */
export function onForegroundChange(
  appState: AppStateSource,
  handler: (active: boolean) => void,
): Unsubscribe {
  // On the web it gives no listener where there is no page.
  const listener = appState.addEventListener('change', (state) => handler(state === 'active'));
  return () => listener?.remove();
}
