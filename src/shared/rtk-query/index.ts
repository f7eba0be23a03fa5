export * from '@reduxjs/toolkit/query/react';
export { fetchBaseQuery, retry } from './baseQueries.js';
export { createApi } from './createApi.js';
