import AsyncStorage from '@react-native-async-storage/async-storage';
import { PAIDUP_URL } from './config';

// A placeholder for your own sign-in. It keeps a user token that was pasted in.

const KEY = 'user-token';

/** Gives false for a token that Paidup doesn't accept. */
export async function signIn(token: string): Promise<boolean> {
  const headers = { Authorization: `Bearer ${token}` };
  const response = await fetch(`${PAIDUP_URL}/api/iap/entitlements`, { headers }).catch(() => undefined);
  if (!response?.ok) return false;
  await AsyncStorage.setItem(KEY, token);
  return true;
}

export const signOut = (): Promise<void> => AsyncStorage.removeItem(KEY);

/** With no header, the SDK sells to a guest. */
export async function getAuthHeaders(): Promise<Record<string, string>> {
  const token = await AsyncStorage.getItem(KEY);
  return token ? { Authorization: `Bearer ${token}` } : {};
}
