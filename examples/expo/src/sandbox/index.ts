import type { NativeStore } from '@paidup/sdk/react-native';

// A phone has a real store. In a browser, Metro takes `index.web.ts` in place of this file.

export const sandboxStore: NativeStore | undefined = undefined;
export const SandboxControls = (): null => null;
