from elastra.systems.published.limiter import limiter

PUBLISHED = {"limiter": limiter}
