import { createIAP } from '@paidup/sdk/react-native';
import AsyncStorage from '@react-native-async-storage/async-storage';
import * as library from 'expo-iap';
import { AppState, Platform } from 'react-native';
import { getAuthHeaders } from './auth';
import { PAIDUP_URL } from './config';
import { sandboxStore } from './sandbox';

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
