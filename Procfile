web: fairlot web --host 0.0.0.0 --port $PORT
worker: fairlot worker
delivery: fairlot delivery
clock: fairlot clock
