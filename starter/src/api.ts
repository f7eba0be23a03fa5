import { Router } from 'express';

export interface River {
  name: string;
  continent: string;
}

const rivers: River[] = [
  { name: 'Amazon', continent: 'South America' },
  { name: 'Danube', continent: 'Europe' },
  { name: 'Mekong', continent: 'Asia' },
  { name: 'Murray', continent: 'Australia' },
  { name: 'Nile', continent: 'Africa' },
  { name: 'Yukon', continent: 'North America' },
];

export const api = Router();

api.get('/rivers', (req, res) => {
  const search = String(req.query.search ?? '').toLowerCase();
  res.json(rivers.filter(({ name }) => name.toLowerCase().includes(search)));
});
