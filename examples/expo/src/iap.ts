import { createIAP } from '@paidup/sdk/react-native';
import AsyncStorage from '@react-native-async-storage/async-storage';
import * as library from 'expo-iap';
import { AppState, Platform } from 'react-native';
import { getAuthHeaders } from './auth';
import { sandboxStore } from './sandbox';

/** Your stack's BaseUrl. The default is the local stack of `npm start`. */
const PAIDUP_URL = process.env.EXPO_PUBLIC_PAIDUP_URL ?? 'http://127.0.0.1:8787';

export const iap = createIAP({
  library,
  platform: Platform.OS,
  appState: AppState,
  storage: AsyncStorage,
  guests: true,
  backend: { baseUrl: PAIDUP_URL, getAuthHeaders },
  // Set only in a browser, which has no store of its own.
  native: sandboxStore,
});
